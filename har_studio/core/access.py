"""What each role may do. Use cases `require` an action; pages ask `may` to know what to show."""

from enum import Enum

from sqlalchemy.orm import Session

from har_studio.core.actor import ROLES, Forbidden, Role, actor_of
from har_studio.core.studio import Studio

__all__ = ["ROLES", "Action", "Forbidden", "Role", "may", "require", "roles_that_may"]


class Action(Enum):
    """Something that only some roles may do. Each value completes the sentence "may not ...".

    Anyone may read the summaries and timelines of the patients they see, and flag them.
    """

    SEE_NAMES = "see patients' names"
    UPLOAD = "upload recordings"
    LABEL = "edit labels"
    SUBMIT = "submit labels"
    ANALYSE = "start or cancel analyses"
    SEE_METHODS = "look into methods and models"
    EXPORT = "export labels and samples"
    SAVE_PRESETS = "save reading presets"
    EDIT_RECORDINGS = "change a recording's details"
    CONFIGURE = "change the list of labels, or replace or delete presets"
    ASSIGN = "assign recordings"
    APPROVE = "approve or return labels"
    COMPARE_ANNOTATORS = "compare annotators"
    TRAIN = "train, exchange or choose models"
    EDIT_PATIENTS = "change a patient's details"
    GIVE_PATIENTS = "give patients to clinicians"
    DELETE = "delete recordings"
    ERASE = "erase patients"
    BACK_UP = "back up or check the database"
    MANAGE_ACCOUNTS = "manage accounts"
    READ_AUDIT = "read the audit"


_CLINICIAN = {Action.SEE_NAMES}
_ANNOTATOR = {
    Action.UPLOAD,
    Action.LABEL,
    Action.SUBMIT,
    Action.ANALYSE,
    Action.SEE_METHODS,
    Action.EXPORT,
    Action.SAVE_PRESETS,
}
_REVIEWER = _ANNOTATOR | {
    Action.EDIT_RECORDINGS,
    Action.CONFIGURE,
    Action.ASSIGN,
    Action.APPROVE,
    Action.COMPARE_ANNOTATORS,
    Action.TRAIN,
}
_ALLOWED: dict[Role, set[Action]] = {
    "administrator": set(Action),
    "reviewer": _REVIEWER,
    "annotator": _ANNOTATOR,
    "clinician": _CLINICIAN,
}


def may(who: Studio | Session, action: Action) -> bool:
    role = _role(who)
    return role is None or action in _ALLOWED[role]


def require(who: Studio | Session, action: Action) -> None:
    """Raise `Forbidden` unless allowed. In a writing session, the check holds until the commit."""
    role = _role(who)
    if role is not None and action not in _ALLOWED[role]:
        raise Forbidden(
            f"{role.capitalize()}s may not {action.value}.",
            "Ask an administrator if your work needs it.",
        )


def roles_that_may(action: Action) -> list[Role]:
    return [role for role in ROLES if action in _ALLOWED[role]]


def _role(who: Studio | Session) -> Role | None:
    return who.role if isinstance(who, Studio) else actor_of(who).role
