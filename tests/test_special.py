import numpy as np
import pytest
import scipy.special

from pregcore import special


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("ndtr", [-np.inf, -30, -5, -0.1, 0, 2, 9, np.nan]),
        ("expit", [-np.inf, -800, -30, 0, 0.1, 30, np.inf, np.nan]),
        ("logit", [-1, 0, 1e-12, 0.3, 0.5, 0.999, 1, np.nan]),
    ],
)
def test_each_function_is_scipys_for_any_shape(name, values):
    for given in (*values, np.reshape(values, (2, 4)).T, np.tile(values, (2000, 1)), np.empty((0, 2))):
        found, wanted = getattr(special, name)(given), getattr(scipy.special, name)(given)
        assert np.shape(found) == np.shape(wanted)
        np.testing.assert_allclose(found, wanted, rtol=1e-12)
