"""LDA/WSVM-HMM against its four ablations, on HAPT and on WISDM's table."""

from collections.abc import Mapping
from functools import partial

from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import PredefinedSplit, cross_val_score
from sklearn.pipeline import make_pipeline

from benchmarks.papers.protocols import corpus
from benchmarks.papers.windows import (
    subject_folds,
    ten_folds_of_blocks,
    ten_random_folds,
    variant,
    window_scores,
)
from benchmarks.support.common import data_file, number, percent, publish, table
from har_engine.recognizers.common.examples import Examples
from har_engine.recognizers.lda_wsvm_hmm import (
    PAPER_C,
    PAPER_SIGMA_HAPT,
    PAPER_SIGMA_WISDM,
    LdaWsvmHmm,
)
from tests.support.wisdm import load_wisdm

METHODS = ("WSVM", "HMM", "LDA-WSVM", "LDA-HMM", "LDA/WSVM-HMM")
#: Accuracy and F-score in the paper's Table 7, in the order of METHODS.
PAPER_HAPT = ((0.861, 0.941), (0.965, 0.977), (0.854, 0.947), (0.948, 0.961), (0.958, 0.980))
PAPER_WISDM = ((0.814, 0.798), (0.849, 0.797), (0.795, 0.838), (0.835, 0.798), (0.849, 0.889))


def _variants(training: Examples, sigma: float) -> Mapping[str, LdaWsvmHmm]:
    whole = LdaWsvmHmm(sigma=sigma).fit(training)
    # The paper's width suits K-1 dimensions; among hundreds, no window would be near another.
    alone = LdaWsvmHmm(lda=False, markov=False, c=10.0, sigma=None, most_per_label=500)
    fits = (
        alone.fit(training),
        LdaWsvmHmm(lda=False, wsvm=False).fit(training),
        variant(whole, markov=False),
        LdaWsvmHmm(wsvm=False).fit(training),
        whole,
    )
    return dict(zip(METHODS, fits, strict=True))


def _table(examples: Examples, sigma: float, paper: tuple[tuple[float, float], ...]) -> str:
    protocols = [
        window_scores(partial(_variants, sigma=sigma), examples, folds(examples))
        for folds in (ten_random_folds, ten_folds_of_blocks, subject_folds)
    ]
    rows = []
    for name, published in zip(METHODS, paper, strict=True):
        pairs = [published, *((each[name].accuracy, each[name].macro_f1) for each in protocols)]
        rows.append([name, *(f"{percent(accuracy)}, F1 {number(f1)}" for accuracy, f1 in pairs)])
    folds = ["Ten folds of windows", "Ten folds of blocks", "Unseen subjects"]
    return table(["Method", "Paper", *folds], rows)


def _gap_table(wisdm: Examples) -> str:
    """Measure what a larger penalty C does on WISDM."""
    penalties = (PAPER_C, 10.0, 1000.0)

    def fit(training: Examples) -> Mapping[str, LdaWsvmHmm]:
        fits = {f"{c}": LdaWsvmHmm(c=c, sigma=PAPER_SIGMA_WISDM).fit(training) for c in penalties}
        return fits | {f"{c} alone": variant(each, markov=False) for c, each in fits.items()}

    scores = window_scores(fit, wisdm, ten_folds_of_blocks(wisdm))
    rows = [
        [f"{c:g}", percent(scores[f"{c} alone"].accuracy), percent(scores[f"{c}"].accuracy)]
        for c in penalties
    ]
    penalised = table(["C", "LDA-WSVM", "LDA/WSVM-HMM"], rows)
    return f"{penalised}\n\n{_what_lda_keeps(wisdm)}"


def _what_lda_keeps(wisdm: Examples) -> str:
    """Measure, with scikit-learn alone, how much accuracy the discriminants lose."""
    folds = PredefinedSplit(ten_random_folds(wisdm))
    forest = RandomForestClassifier(50, random_state=0)
    whole, reduced = (
        percent(cross_val_score(model, wisdm.x, wisdm.y, cv=folds).mean())
        for model in (forest, make_pipeline(LinearDiscriminantAnalysis(), forest))
    )
    return (
        f"Under folds of windows, a random forest gets {whole} from all 43 features and "
        f"{reduced} from scikit-learn's five discriminants."
    )


def main() -> None:
    wisdm = load_wisdm(data_file("wisdm.zip"))
    publish("papers.md", "wsvm-hmm-wisdm", _table(wisdm, PAPER_SIGMA_WISDM, PAPER_WISDM))
    publish("papers.md", "wsvm-hmm-gap", _gap_table(wisdm))
    hapt = corpus("hapt", LdaWsvmHmm.features).examples
    publish("papers.md", "wsvm-hmm-hapt", _table(hapt, PAPER_SIGMA_HAPT, PAPER_HAPT))
