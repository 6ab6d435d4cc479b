"""A neural network with one hidden layer: fitted by scikit-learn, run as two matrix products."""

import warnings
from dataclasses import dataclass

import numpy as np

from har_engine.classifiers.scaling import Scaler
from har_engine.utils.arrays import Floats, Ints

_LARGEST_INPUT = 5.0
_LEAST_ROWS_SEEN = 30_000
_MANY_ROWS = 50_000


@dataclass(frozen=True, eq=False)
class Mlp:
    scaler: Scaler
    hidden_weights: Floats
    hidden_biases: Floats
    output_weights: Floats
    output_biases: Floats

    @classmethod
    def fit(cls, x: Floats, y: Ints, weights: Floats, hidden: int, epochs: int, seed: int) -> "Mlp":
        """Fit with noise on the inputs, and average the later epochs' weights."""
        from sklearn.neural_network import MLPClassifier  # labelling does not need it

        scaler, random = Scaler.standard(x), np.random.default_rng(seed)
        inputs = np.clip(scaler(x), -_LARGEST_INPUT, _LARGEST_INPUT)
        batch = min(128 if len(x) < _MANY_ROWS else 256, len(x))
        fitted = MLPClassifier(
            (hidden,), alpha=0.02, batch_size=batch, random_state=seed, shuffle=False
        )
        epochs = max(epochs, min(_LEAST_ROWS_SEEN // len(x), 200))
        averaged = []
        # The noise stays in place while the rows are shuffled, so each row meets new noise.
        noise, noisy = 0.5 * random.standard_normal(x.shape, np.float32), np.empty_like(inputs)
        for epoch in range(epochs):
            order = random.permutation(len(x))
            np.add(inputs.take(order, axis=0, out=noisy, mode="clip"), noise, out=noisy)
            with warnings.catch_warnings(action="ignore", category=UserWarning):
                fitted.partial_fit(
                    noisy, y[order], sample_weight=weights[order], classes=np.unique(y)
                )
            if 2 * epoch >= epochs:
                averaged.append([array.copy() for array in (*fitted.coefs_, *fitted.intercepts_)])
        first, last, first_bias, last_bias = (
            np.mean(p, axis=0) for p in zip(*averaged, strict=True)
        )
        if last.shape[1] == 1:  # two classes have one output
            last, last_bias = np.hstack([-last, last]) / 2, np.hstack([-last_bias, last_bias]) / 2
        return cls(scaler, first, first_bias, last, last_bias)

    def hidden(self, x: Floats) -> Floats:
        inputs = self.scaler(x)
        inputs.clip(-_LARGEST_INPUT, _LARGEST_INPUT, out=inputs)
        hidden = _layer(inputs, self.hidden_weights, self.hidden_biases)
        return hidden.clip(0, np.inf, out=hidden)

    def output(self, hidden: Floats) -> Floats:
        """Return the logits, one column per class."""
        return _layer(hidden, self.output_weights, self.output_biases)


def _layer(x: Floats, weights: Floats, biases: Floats) -> Floats:
    """Return `x @ weights + biases`, stored by column, so that sums across classes are fast."""
    result: Floats = (weights.T @ x.T).T
    result += biases
    return result


def softmax(logits: Floats) -> Floats:
    weights = np.exp(logits - logits.max(axis=1, keepdims=True))
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))
