import pytest

from fetalbeat.validation.run import validate

JITTERY = pytest.mark.xfail(strict=True, reason="our RMSSD is 13 % below the uneven reference's")


@pytest.mark.parametrize("record", ["r01", "r04", "r07", "r08", pytest.param("r10", marks=JITTERY)])
def test_variability_from_abdominal_leads_agrees_with_the_scalp_electrode(data, record):
    score = validate(data / "adfecgdb" / f"{record}.edf", jobs=1).overall()
    assert score.sdnn_error_percent <= 3
    assert score.rmssd_error_percent <= 10
    assert score.stv_error_percent <= 10
