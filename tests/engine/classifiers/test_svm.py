import numpy as np
import pytest
from sklearn.svm import SVC

from har_engine.classifiers.svm import RbfSvm


@pytest.mark.parametrize("classes", [2, 3, 5])
def test_the_svm_equals_libsvm(classes):
    random = np.random.default_rng(classes)
    y = np.arange(300) % classes
    x = (random.normal(size=(300, 6)) + np.eye(6)[y] * 2).astype(np.float16).astype(np.float32)
    oracle = SVC(C=3, gamma=0.2, decision_function_shape="ovo").fit(x, y)

    machine = RbfSvm.fit(x, y, c=3, gamma=0.2)

    expected = oracle.decision_function(x).reshape(300, -1) * (-1 if classes == 2 else 1)
    np.testing.assert_allclose(machine.margins(x), expected, atol=1e-4)
    assert np.mean(machine.probabilities(x).argmax(axis=1) == oracle.predict(x)) > 0.98
