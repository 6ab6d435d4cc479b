import zipfile

import numpy as np
import pytest

from har_engine.errors import InputError
from tests.support.wisdm import load_wisdm


def test_wisdm_has_the_rows_of_the_paper(data_dir):
    examples = load_wisdm(data_dir / "wisdm.zip")

    assert np.bincount(examples.y).tolist() == [2081, 1625, 632, 528, 306, 246]
    assert examples.x.shape == (5418, 43)
    assert np.isfinite(examples.x).all()
    assert len(np.unique(examples.subjects)) == 36


def test_another_zip_is_not_taken_for_wisdm(tmp_path):
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as archive:
        archive.writestr("readme.txt", "")

    with pytest.raises(InputError, match="cannot be read as WISDM"):
        load_wisdm(tmp_path / "other.zip")
