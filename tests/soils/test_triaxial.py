import numpy as np
import pytest
import triaxial_paths
from soil_paths import CALPHA, CC, KPA, Specimen, clay

CELL = 100 * KPA
histories = pytest.mark.parametrize("ocr", [1, 1.5, 6])


def assert_on_path(strains, computed, exact_strains, exact):
    after_yield = strains > exact_strains[0]
    assert after_yield.sum() > 50
    expected = np.interp(strains[after_yield], exact_strains, exact)
    assert np.abs(np.array(computed)[after_yield] - expected).max() < 0.002 * np.abs(expected).max()


@histories
def test_undrained(ocr):
    axial, pressure, deviator = triaxial_paths.undrained(ocr)
    specimen = Specimen(clay("cam_clay", ocr=ocr, k0=1), CELL, second_order=True)
    strains = np.linspace(0, axial[-1], 301)[1:]
    path = np.array([specimen.step(strain=[each, -each / 2, -each / 2]).invariants for each in strains])
    assert_on_path(strains, path[:, 0] / CELL, axial, pressure)
    assert_on_path(strains, path[:, 1] / CELL, axial, deviator)


@histories
def test_drained(ocr):
    axial, volume, deviator = triaxial_paths.drained(ocr)
    specimen = Specimen(clay("cam_clay", ocr=ocr, k0=1), CELL, second_order=True)
    strains, volumes, deviators = np.linspace(0, 0.3, 401)[1:], [], []
    for strain in strains:
        deviators.append(specimen.step(strain=[strain], stress=[CELL, CELL]).invariants[1] / CELL)
        volumes.append(specimen.strain.sum())
    assert_on_path(strains, volumes, axial, volume)
    assert_on_path(strains, deviators, axial, deviator)


@pytest.mark.parametrize("ocr", [1, 6])
def test_undrained_strength_grows_with_rate_by_the_power_calpha_over_cc(ocr):
    strengths = []
    for dt in (1.0, 1000.0):
        specimen = Specimen(clay("cam_clay", ocr=ocr, k0=1, creep_index=CALPHA), CELL)
        for strain in np.linspace(0, 0.4, 60):
            pressure, deviator = specimen.step(dt, strain=[strain, -strain / 2, -strain / 2]).invariants
        assert deviator / pressure == pytest.approx(triaxial_paths.CRITICAL, rel=1e-4)
        strengths.append(deviator)
    assert strengths[0] / strengths[1] == pytest.approx(1000 ** (CALPHA / CC), rel=1e-4)
