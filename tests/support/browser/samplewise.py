"""Random edits through a tab's store, checked against a list with an item for each sample."""

import itertools
import random
from dataclasses import dataclass, replace

STEP_MS = 20
TRANSITIONS = {
    ("standing", "sitting"): "stand_to_sit",
    ("walking", "sitting"): "stand_to_sit",
    ("sitting", "standing"): "sit_to_stand",
    ("sitting", "walking"): "sit_to_stand",
}
LABELS = ["standing", "sitting", "walking", "stand_to_sit", "unknown"]
READ = """({
    spans: store.spans.map((span) => [span.start, span.end, span.label, span.origin]),
    notes: store.notes.map((note) => note.text).sort(),
    stacks: [store.canUndo, store.canRedo],
})"""


@dataclass(frozen=True)
class Samples:
    """Each sample's label and origin, and the samples at which a span starts."""

    items: tuple
    starts: frozenset
    notes: tuple = ()

    @classmethod
    def of(cls, spans, notes):
        items = [tuple(span[2:]) for span in spans for _ in range(span[0], span[1], STEP_MS)]
        return cls(tuple(items), frozenset(span[0] / STEP_MS for span in spans), tuple(notes))

    def painted(self, first, last, item):
        items, starts = list(self.items), set(self.starts)
        for i in range(first, last):
            if self.items[i][0] != "no_data":
                items[i] = item
                starts.discard(i)
                if i == first or self.items[i - 1][0] == "no_data":
                    starts.add(i)
                if i == last - 1 and last < len(items):
                    starts.add(last)
        return replace(self, items=tuple(items), starts=frozenset(starts))

    def confirmed(self, first, last):
        result = self
        edges = sorted({first, last} | {int(i) for i in self.starts if first < i < last})
        for start, end in itertools.pairwise(edges):
            label, origin = self.items[start]
            if origin == "model" and label != "unknown":
                result = result.painted(start, end, (label, "confirmed"))
        return result

    def boundaries(self):
        """Each that can be edited, with the far ends of its two spans."""
        edges = [*sorted(map(int, self.starts)), len(self.items)]
        triples = zip(edges, edges[1:], edges[2:], strict=False)
        return [t for t in triples if "no_data" not in (self.items[t[0]][0], self.items[t[1]][0])]


def play(tab, seed, reload, steps=120):
    rng = random.Random(seed)
    now = Samples.of(tab.evaluate(READ)["spans"], [])
    past, future, revisions = [], [], [now]
    for step in range(steps):
        action = rng.choice(["edit"] * 8 + ["undo"] * 4 + ["redo"] * 2 + ["restore", "reload"])
        if action == "reload":
            reload()
        elif action in ("undo", "redo"):
            source, other = (past, future) if action == "undo" else (future, past)
            tab.evaluate(f"store.{action}()")
            if source:
                other.append(now)
                now = source.pop()
                revisions.append(now)
        else:
            revision = rng.randrange(len(revisions))
            call, after = (
                _edit(rng, now, step)
                if action == "edit"
                else (f"restore({revision})", revisions[revision])
            )
            assert tab.evaluate(f"store.{call}") == (after != now), (step, call)
            if after != now:
                past, future, now = [*past, now], [], after
                revisions.append(now)
        shown = tab.evaluate(READ)
        assert Samples.of(shown["spans"], shown["notes"]) == now, (step, action)
        assert shown["stacks"] == [bool(past), bool(future)]


def _edit(rng, now, step):
    """A call of the store, and what it should lead to."""
    first = rng.randrange(len(now.items) - 1)
    last = min(first + rng.randrange(1, 500), len(now.items))
    span, label = f"{first * STEP_MS}, {last * STEP_MS}", rng.choice(LABELS)
    kinds = ["relabel", "relabel", "confirm", "split", "note"]
    kind = rng.choice(kinds + ["move", "merge", "transition"] * bool(now.boundaries()))
    if kind == "relabel":
        return f"relabel({span}, '{label}')", now.painted(first, last, (label, "corrected"))
    if kind == "confirm":
        return f"confirm({span})", now.confirmed(first, last)
    if kind == "note":
        notes = tuple(sorted((*now.notes, f"note {step}")))
        return f"addNote({span}, 'note {step}')", replace(now, notes=notes)
    if kind == "split":
        cut = set() if now.items[first][0] == "no_data" else {first}
        return f"split({first * STEP_MS})", replace(now, starts=now.starts | cut)
    return _boundary_edit(rng, now, kind)


def _boundary_edit(rng, now, kind):
    start, at, end = rng.choice(now.boundaries())
    sides, lengths = [now.items[start], now.items[at]], [at - start, end - at]
    back, ahead = (min(100, length) / 2 for length in lengths)
    names = (sides[0][0], sides[1][0])
    if kind == "transition" and back % 1 == ahead % 1 == 0 and "lying" not in names:
        item = (TRANSITIONS.get(names, "transition"), "corrected")
        after = now.painted(at - int(back), at + int(ahead), item)
        return f"insertTransition({at * STEP_MS})", after
    if kind == "merge":
        (label, origin), shorter = sides if lengths[0] >= lengths[1] else sides[::-1]
        if origin == "model" and shorter[1] != "model" and label != "unknown":
            origin = "corrected"
        return f"merge({at * STEP_MS})", now.painted(start, end, (label, origin))
    wanted = at + rng.randrange(-200, 200)
    to = min(max(wanted, start + 1), end - 1)
    ranks = [
        (name == "unknown", "_to_" not in name and name != "transition", length)
        for name, length in zip(names, lengths, strict=True)
    ]
    moved = ranks.index(min(ranks))
    if names[moved] != "unknown":
        sides[moved] = (names[moved], "corrected")
    after = now if to == at else now.painted(start, to, sides[0]).painted(to, end, sides[1])
    return f"moveBoundary({at * STEP_MS}, {wanted * STEP_MS})", after
