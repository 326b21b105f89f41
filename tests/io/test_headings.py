import pytest

from metrotc.io.names.headings import parse_heading


@pytest.mark.parametrize(
    ("name", "role", "unit"),
    [
        ("Lambda(nm)", "wavelength", "nm"),
        ("WAVELENGTH_NM", "wavelength", "nm"),
        ("λ / µm", "wavelength", "um"),
        ("Wavelength in Å", "wavelength", "angstrom"),
        ("nm", "wavelength", "nm"),
        ("Photon energy [eV]", "energy", "eV"),
        ("E (eV)", "energy", "eV"),
        ("EQE (%)", "qe", "%"),
        ("EQE%", "qe", "%"),
        ("Quantum Efficiency", "qe", None),
        ("IQE", "iqe", None),
        ("SR A/W", "responsivity", "A/W"),
        ("s (mA W-1)", "responsivity", "mA/W"),
        ("E_W_per_m2_nm", "spectrum", "W/m^2/nm"),
        ("Irradiance (W/(m² µm))", "spectrum", "W/m^2/um"),
        ("Global tilt W*m-2*nm-1", "spectrum", "W/m^2/nm"),
        ("E [µW cm⁻² nm⁻¹]", "spectrum", "uW/cm^2/nm"),
        ("Flux (s-1 cm-2 nm-1)", "spectrum", "photons/s/cm^2/nm"),
        ("G (Wm-2)", "irradiance", "W/m^2"),
        ("I_sc", "isc", None),
        ("ISC (MA)", "isc", "mA"),
        ("Jsc [mA/cm2]", "isc", "mA/cm^2"),
        ("Short-circuit current, A", "isc", "A"),
        ("v_oc", "voc", None),
        ("V_OC", "voc", None),
        ("U_oc / mV", "voc", "mV"),
        ("V_mp_V", "vmp", "V"),
        ("Pmpp (Wp)", "pmax", "W"),
        ("U (V)", "voltage", "V"),
        ("Current (pA)", "current", "pA"),
        ("Pressure (Pa)", "pressure", "Pa"),
        ("T_degC", "temperature", "degC"),
        ("Tmod (oC)", "temperature", "degC"),
        ("TC1 (°C)", "temperature", "degC"),
        ("T_ref (K)", "reference_temperature", "K"),
        ("Reference cell temperature (°C)", "reference_temperature", "degC"),
        ("Tamb [°C]", "air_temperature", "degC"),
        ("Isc ref (mA)", "reference_isc", "mA"),
        ("Bias current (mA)", "bias_current", "mA"),
        ("Signal_Monitor (V)", "monitor", "V"),
        ("Signal/Monitor", "signal", None),
        ("Temperature coefficient (%/K)", "other", None),
        ("Sample_C", None, None),
        ("Current_A1", "current", None),
        ("EQE 12", "qe", None),
        ("Current x 1000 (A)", "current", None),
        ("Irradiance (1e-3 W/m2/nm)", "irradiance", None),
    ],
)
def test_role_and_unit(name, role, unit):
    heading = parse_heading(name)
    assert (heading.role, heading.unit, heading.is_uncertainty) == (role, unit, False)


@pytest.mark.parametrize(
    ("name", "celsius"),
    [
        ("25C", 25),
        ("EQE 25 °C", 25),
        ("298.15 K", 25),
        ("cell_25C_EQE", 25),
        ("A17_400C_EQE", 400),
        ("EQE (%) @ 24,5 degC", 24.5),
        ("EQE_-10C", -10),
        ("T25C", 25),
        ("EQE 25p5C", 25.5),
        ("EQE 77 °F", 25),
        ("1150-8-C3", None),
        ("B12C EQE", None),
        ("Signal 10k", None),
        ("EQE 2025C", None),
        ("EQE 65C / 25C", None),
    ],
)
def test_temperature(name, celsius):
    kelvin = parse_heading(name).temperature
    assert kelvin is None if celsius is None else kelvin == pytest.approx(celsius + 273.15)


@pytest.mark.parametrize(
    ("name", "role"),
    [
        ("u(EQE)", "qe"),
        ("EQE std. dev.", "qe"),
        ("U(Voc) [mV]", "voc"),
        ("u_Isc_A", "isc"),
        ("u(T) (K)", "temperature"),
        ("Uncertainty (%, k=2)", None),
        ("± (%)", None),
    ],
)
def test_uncertainties(name, role):
    heading = parse_heading(name)
    assert (heading.is_uncertainty, heading.role) == (True, role)
