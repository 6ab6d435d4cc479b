"""What a person decides about a label file: which set of labels, and what its names mean."""

from functools import partial

import streamlit as st

from har_engine.exchange import LabelFile, Labels
from har_engine.exchange.layer_choice import LayerChoice, known_tiers
from har_engine.labels import NO_DATA, label_text
from har_engine.segments import Track
from har_engine.tiers import ACTIVITY, TierSet
from har_engine.utils.formatting import counted, duration_text, listed_text
from har_studio.core.studio import Studio
from har_studio.services.annotation import label_import
from har_studio.services.annotation.label_options import FileSpans, RecordingFacts
from har_studio.services.labels.catalogue import get_label_set
from har_studio.services.labels.tier_catalogue import get_tier_set
from har_studio.ui.common.messages import show_warnings
from har_studio.ui.common.option_wording import CONTROLS, LABEL_TITLES
from har_studio.ui.common.text import plain
from har_studio.ui.files.read_once import GivenFile, Memo, read_once

LABEL_FILE_HELP = (
    "A CSV file with `start_s,end_s,label` or `time,label`, or a file from Label Studio, ELAN, "
    "BORIS or Audacity. Times count from the recording's first sample, or are clock times."
)
_NEW, _LEFT_OUT = "Add as a new label", "Leave out"
_NO_ACTIVITY = "None of them is the activity"
_NAMES_WITHOUT_SCROLLING = 4


def choose_spans(
    studio: Studio,
    memo: Memo,
    file: GivenFile,
    recording: RecordingFacts,
    encoding: str | None,
) -> FileSpans | None:
    """Ask about a label file, and return a person's spans, or None while a choice is open."""
    offset_s = st.number_input(
        LABEL_TITLES["label_offset"],
        value=None,
        step=0.1,
        format="%g",
        key=offset_key(file),
        placeholder="Found from the file",
        help="Seconds to add to the file's times, in place of any offset that is found. If a video "
        "began 12 s before the recording, enter -12.",
    )
    read = partial(recording.read_labels, encoding=encoding, offset_s=offset_s)
    found = read_once(memo, "labels", file, (recording, encoding, offset_s), read)
    known = get_tier_set(studio)
    choice = _choose_layers(found, known, file.file_id)
    layers = {
        name: found.layers[name]() for name in found.layers if name not in choice.left_out(found)
    }
    if not layers or (vouch := _ask_about_faults(file.file_id, list(layers.values()))) is None:
        return None
    tiers = {
        name: label_import.tier_spans(layers[layer], known.find(name), vouch=vouch)
        for layer, name in choice.tiers.items()
    }
    for name, track in tiers.items():
        new = "" if known.find(name) else "new "
        names = listed_text(label_import.used_names(track), _NAMES_WITHOUT_SCROLLING)
        text = f"{counted(len(track), 'span')} for the {new}tier “{label_text(name)}”"
        st.caption(plain(f"{text}: {names}." if names else f"{text}."))
    activity = Track.of()
    if choice.activity is not None:
        activity = label_import.persons_spans(layers[choice.activity], vouch=vouch)
    return FileSpans(activity, {name: track for name, track in tiers.items() if len(track)})


def offset_key(file: GivenFile) -> str:
    return f"offset-{file.file_id}"


def _choose_layers(found: LabelFile, known: TierSet, key: str) -> LayerChoice:
    """Ask which set of labels is the activity and which are tiers. Names give the defaults."""
    names, named = list(found.layers), known_tiers(found, known)
    if len(names) == 1:
        rows = [ACTIVITY, *(tier.name for tier in known.values())]
        index = rows.index(named.get(names[0], ACTIVITY))
        row = st.selectbox("Import as", rows, index, label_text, key=f"row-{key}")
        return LayerChoice(names[0], {}) if row == ACTIVITY else LayerChoice(None, {names[0]: row})
    rest = [name for name in names if name not in named]
    usual = found.activity_layer or (rest[0] if len(rest) == 1 else None)
    activity = st.selectbox(
        f"This {found.format} file holds {len(names)} sets of labels",
        [*names, _NO_ACTIVITY],
        None if usual is None else names.index(usual),
        key=f"layer-{key}",
        placeholder="Choose the activity",
        help="Choose the set that holds the activity. Others can become tiers.",
    )
    activity = None if activity == _NO_ACTIVITY else activity
    others = [name for name in names if name not in (activity, found.activity_layer)]
    as_tiers = st.multiselect(
        "Import as tiers",
        others,
        [name for name in others if name in named],
        key=f"tiers-{key}-{activity}",
        placeholder="None",
        help="A tier is a further row beside the activity, such as the walking aid.",
    )
    return LayerChoice(activity, {name: named.get(name, name) for name in as_tiers})


def _ask_about_faults(key: str, layers: list[Labels]) -> bool | None:
    """Return whether the person vouches for a model's spans, or None while a fault is open."""
    show_warnings(*dict.fromkeys(CONTROLS.notice(each) for one in layers for each in one.warnings))
    if outside := [labels.outside for labels in layers if labels.outside]:
        show_warnings(*outside)
        if not st.checkbox("Cut the labels to the recording", key=f"cut-{key}"):
            return None
    if overlaps := [labels.overlap for labels in layers if labels.overlap]:
        show_warnings(*overlaps, "Each moment can have only one label.")
        if not st.checkbox("Where spans overlap, keep the shorter", key=f"overlap-{key}"):
            return None
    vouch = False
    if marked := label_import.model_spans_text(*layers):
        st.info(f"{marked} They are left out unless you vouch for them.")
        vouch = st.checkbox("Count them as checked by a person", key=f"vouch-{key}")
    if not all(labels.has_origins for labels in layers):
        st.info(label_import.NO_ORIGINS)
    return vouch


def choose_replacing(studio: Studio, key: str, recording_id: int, track: Track) -> bool | None:
    """Say what an import overwrites, and ask whether earlier imports go. None is no answer yet."""
    if len(track) == 0:
        return False
    effect = label_import.preview_import(studio, recording_id, track)
    if effect.overwritten_ms:
        length = duration_text(effect.overwritten_ms / 1000)
        show_warnings(
            f"These labels overwrite {length} of labels that were imported earlier.",
            label_import.NOT_ACTIVITIES,
        )
    if effect.refused_ms:
        length = duration_text(effect.refused_ms / 1000)
        st.caption(f"They differ from {length} that you corrected or confirmed. Your labels stay.")
    if not effect.in_gaps_ms:
        return False
    length = duration_text(effect.in_gaps_ms / 1000)
    choices = {True: "Replace them: the earlier import was wrong", False: "Keep them as reference"}
    question = f"Labels that were imported earlier cover {length} where these have none."
    return st.radio(question, choices, None, choices.__getitem__, key=f"replace-{key}")


def choose_names(studio: Studio, key: str, *tracks: Track) -> label_import.NameMap:
    """Return the label for each name in the tracks, and ask about those that are new."""
    labels, matched = get_label_set(studio), label_import.preview_names(studio, *tracks)
    for sentence in label_import.matched_names_text(matched):
        st.caption(plain(sentence))
    unknown = [name for name in dict.fromkeys(matched.values()) if name not in labels]
    if not unknown:
        return matched
    known = [name for name in labels if name != NO_DATA]
    st.markdown(f"**{counted(len(unknown), 'unknown name')}**")
    names = {}
    with st.container(height=300 if len(unknown) > _NAMES_WITHOUT_SCROLLING else "content"):
        for name in unknown:
            choice = st.selectbox(
                plain(name),
                [_NEW, _LEFT_OUT, *known],
                format_func=label_text,
                key=f"name-{key}-{name}",
                accept_new_options=True,
                help="Choose a label, or type another name for a new one.",
            )
            names[name] = {_NEW: name, _LEFT_OUT: None}.get(choice, choice)
    return {name: names.get(label, label) for name, label in matched.items()}
