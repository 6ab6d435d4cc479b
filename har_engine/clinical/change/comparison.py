"""Two visits side by side, with each change set against the spread from day to day."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from math import sqrt
from typing import Literal

from har_engine.clinical.change.visits import Source, Spread, Visit
from har_engine.clinical.clinic_tests.results import CLINIC_MEASURES
from har_engine.clinical.measures import Measure
from har_engine.errors import InputError
from har_engine.placements import placement_text
from har_engine.utils.formatting import counted, listed_text, signed_text

BASELINE = "baseline"
#: With fewer valid days in either visit, the spread is too poorly known to judge a change.
LEAST_DAYS = 3
_CONFIDENCE = 0.95
_UNLIKE_WEAR_H = 2
_WHOLE_MINUTES_FROM_S = 1800
#: Falls are too rare for a daily mean, and provenance says nothing of the patient.
_NOT_COMPARED = ("falls", "provenance")

Reading = Literal["higher", "lower", "no clear change", "too few days to tell", "not judged"]

#: How to read a comparison, for the page and the report.
EXPLANATION = (
    "Figures are the mean ± SD of the valid days. A change counts as higher or lower only if its "
    f"{_CONFIDENCE:.0%} interval leaves out zero, which takes {LEAST_DAYS} valid days at each."
)
TESTS_EXPLANATION = (
    "A test's result is the mean of its trials. Its change is not judged, since one sitting does "
    "not show how the test varies from day to day."
)


@dataclass(frozen=True)
class Change:
    """One measure, or one clinic test's result, at two visits.

    `margin` is half the width of the difference's interval, or None if it is not judged.
    `text` formats a value with its unit.
    """

    key: str
    title: str
    before: Spread
    after: Spread
    margin: float | None
    text: Callable[[float], str] = field(compare=False, repr=False)
    is_test: bool = False

    @property
    def difference(self) -> float:
        return self.after.mean - self.before.mean

    @property
    def reading(self) -> Reading:
        if self.margin is None:
            return "not judged" if self.is_test else "too few days to tell"
        if abs(self.difference) <= self.margin or self.difference_text == self.text(0):
            return "no clear change"
        return "higher" if self.difference > 0 else "lower"

    @property
    def is_clear(self) -> bool:
        return self.reading in ("higher", "lower")

    @property
    def before_text(self) -> str:
        """Such as `3 h 10 min ± 25 min`."""
        return self._spread_text(self.before)

    @property
    def after_text(self) -> str:
        return self._spread_text(self.after)

    @property
    def difference_text(self) -> str:
        """Such as `+12 min`."""
        return signed_text(self.difference, self.text)

    @property
    def interval_text(self) -> str:
        """Such as `-5 min to +29 min`. It is empty if the change is not judged."""
        if self.margin is None:
            return ""
        ends = self.difference - self.margin, self.difference + self.margin
        return " to ".join(signed_text(end, self.text) for end in ends)

    def _spread_text(self, spread: Spread) -> str:
        sd = "" if spread.sd is None else f" ± {self.text(spread.sd)}"
        return self.text(spread.mean) + sd


@dataclass(frozen=True)
class Comparison:
    """`changes` has every measure that both visits have, and `tests` every test that both have.

    `cautions` are whole sentences that belong beside the figures. They hold the visits' names.
    """

    before: Visit
    after: Visit
    changes: Mapping[str, Change]
    tests: tuple[Change, ...]
    cautions: tuple[str, ...]

    @property
    def leading(self) -> list[Change]:
        """The rows to show first: the headline measures, and then the tests."""
        offered = (self.after.headlines, self.before.headlines, ("enmo_mg",))
        shared = ([self.changes[key] for key in keys if key in self.changes] for keys in offered)
        return [*max(shared, key=len), *self.tests]

    @property
    def explanation(self) -> str:
        parts = (EXPLANATION, self.changes), (TESTS_EXPLANATION, self.tests)
        return " ".join(text for text, rows in parts if rows)


def choose_pair(
    visits: Sequence[Visit], before: str | None = None, after: str | None = None
) -> tuple[Visit, Visit] | None:
    """Return the named visits, or by default the baseline and the latest of the others.

    `visits` are in order of time. The baseline is the visit of that name if another follows it,
    or else the first.
    """
    by_name = {(each.name or "").casefold(): each for each in visits}
    for name in filter(None, (before, after)):
        if name.casefold() not in by_name:
            names = [f"“{each.name}”" for each in visits]
            remedy = f"Choose from {listed_text(names)}." if names else "Name their visits first."
            raise InputError(f"The patient has no visit “{name}”.", remedy)
    first, second = (name and by_name[name.casefold()] for name in (before, after))
    if first and first is second:
        raise InputError("A visit cannot be compared with itself.", "Choose two visits.")
    if len(visits) < 2:
        return None
    baseline = by_name.get(BASELINE)
    usual = [baseline, *visits] if baseline and baseline is not visits[-1] else visits
    first = first or next(each for each in usual if each is not second)
    return first, second or next(each for each in reversed(visits) if each is not first)


def compare(before: Visit, after: Visit, measures: Mapping[str, Measure]) -> Comparison:
    changes = {}
    for key, measure in measures.items():
        if key in before.daily and key in after.daily and measure.group not in _NOT_COMPARED:
            caveat = before.caveats.get(key) or after.caveats.get(key)
            title = f"{measure.title} ({caveat})" if caveat else measure.title
            pair = before.daily[key], after.daily[key]
            text = partial(_as_precise_as, measure, max(each.mean for each in pair))
            changes[key] = Change(key, title, *pair, welch_margin(*pair), text)
    cautions = list(_cautions(before, after))
    if changes:
        cautions += _source_cautions("The days", before, after, before.source, after.source)
    tests, earlier = [], {each.protocol: each for each in before.tests}
    for new in after.tests:
        old = earlier.get(new.protocol)
        if old and old.result and new.result:
            results, result_text = (old.result, new.result), CLINIC_MEASURES[new.key].text
            tests.append(Change(new.column, new.title, *results, None, result_text, True))
            what = f"The tests ({new.protocol.title})"
            cautions += _source_cautions(what, before, after, old.source, new.source)
    return Comparison(before, after, changes, tuple(tests), tuple(cautions))


def _as_precise_as(measure: Measure, mean: float, value: float) -> str:
    """Format a value, without seconds beside a mean that is shown without them."""
    if measure.unit == "s" and mean >= _WHOLE_MINUTES_FROM_S:
        return measure.text(60 * round(value / 60)) if round(value / 60) else "0 min"
    return measure.text(value)


def welch_margin(before: Spread, after: Spread) -> float | None:
    """Return half the width of Welch's interval for the difference of two means."""
    if min(before.n, after.n) < LEAST_DAYS:
        return None
    variances = [(each.sd or 0) ** 2 / each.n for each in (before, after)]
    if not (total := sum(variances)):
        return 0.0
    from scipy.special import stdtrit  # Slow to import, and only some summaries have visits.

    shares = zip(variances, (before, after), strict=True)
    freedom = 1 / sum((variance / total) ** 2 / (each.n - 1) for variance, each in shares)
    return float(stdtrit(freedom, (1 + _CONFIDENCE) / 2)) * sqrt(total)


def _cautions(before: Visit, after: Visit) -> Iterator[str]:
    if before.first and after.first and before.first > after.first:
        yield f"“{after.name}” took place before “{before.name}”, so each change runs back in time."
    for visit, other in ((before, after), (after, before)):
        if other.valid_days and not visit.valid_days:
            yield f"“{visit.name}” has no valid day, so daily figures cannot be compared."
        if visit.verdict in ("unreliable", "check"):
            state = "are unreliable" if visit.verdict == "unreliable" else "need a check"
            yield f"Some of the model's labels of “{visit.name}” {state}."
        done = {each.protocol for each in other.tests if each.result}
        for test in visit.tests:
            if test.result and test.protocol not in done:
                yield f"{test.protocol.title}: “{other.name}” has no result to compare with."
    worn_s = [each.daily["wear_s"].mean for each in (before, after) if each.valid_days]
    if len(worn_s) == 2 and (hours := abs(worn_s[1] - worn_s[0]) / 3600) >= _UNLIKE_WEAR_H:
        longer = after if worn_s[1] > worn_s[0] else before
        yield (
            f"The sensor was worn {counted(round(hours), 'hour')} a day longer at “{longer.name}”, "
            "which by itself raises times and counts."
        )


def _source_cautions(what: str, before: Visit, after: Visit, old: Source, new: Source) -> list[str]:
    """Say if two visits were measured differently. Another placement implies another model."""
    if list(old.placements) != list(new.placements):
        how = "come from different placements"
        names = [[placement_text(name) for name in each.placements] for each in (old, new)]
    elif list(old.models) != list(new.models):
        how = "were labelled by different models"
        names = [list(each.models) or ["no model"] for each in (old, new)]
    else:
        return []
    return [
        f"{what} {how}: {listed_text(names[0])} at “{before.name}”, {listed_text(names[1])} at "
        f"“{after.name}”. That alone can change the figures."
    ]
