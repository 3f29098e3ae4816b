"""Sionna RT's side of check_sionna.py: the rays of a scene in jcas's keys, and some cross-sections.

It reads the scenes from standard input, and prints its answers last, both as JSON.
"""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from sionna import rt
from sionna.rt.rcs import TR38901RCS, ConstantRCSSensingTarget, RCSSolver
from sionna.rt.rcs.tr38901.parameters import get_target_parameters

ONLY_MIRRORS = {"refraction": False, "seed": 0}


def rectangle(name, corners, permittivity, conductivity, folder):
    path = Path(folder, f"{name}.obj")
    path.write_text("".join(f"v {x} {y} {z}\n" for x, y, z in corners) + "f 1 2 3\nf 1 3 4\n")
    # So thick that nothing comes back from its far side.
    material = rt.RadioMaterial(f"of-{name}", 10.0, permittivity, conductivity)
    return rt.SceneObject(fname=str(path), name=name, radio_material=material)


def table(paths, is_kept=True):
    """Rows of delay, Doppler shift, the sine of arrival, and the gain's two parts."""
    gain, delay_s = (x.ravel() for x in paths.cir(normalize_delays=False, out_type="numpy"))
    columns = (np.array(x).ravel() for x in (paths.doppler, paths.theta_r, paths.phi_r))
    doppler_hz, zenith, azimuth = columns
    rows = np.column_stack(
        [delay_s, doppler_hz, np.sin(zenith) * np.cos(azimuth), gain.real, gain.imag]
    )
    return rows[is_kept & (np.abs(gain) > 0)].tolist()


def rays(carrier_hz, mirrors, transmitter_m, position_m, velocity_mps):
    scene = rt.load_scene()
    scene.frequency = carrier_hz
    with tempfile.TemporaryDirectory() as folder:
        scene.edit(add=[rectangle(name, *own, folder) for name, own in mirrors.items()])
    array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.tx_array = scene.rx_array = array
    scene.add(rt.Transmitter("tx", position=[*transmitter_m, 0]))
    scene.add(rt.Receiver("rx", position=[0, 0, 0]))
    is_apart = any(transmitter_m)
    static = table(
        rt.PathSolver()(scene, max_depth=1, los=is_apart, samples_per_src=100_000, **ONLY_MIRRORS)
    )
    target = ConstantRCSSensingTarget("target", sigma=1.0, velocity=[*velocity_mps, 0])
    scene.add(target)
    target.position = [*position_m, 0]
    echoes = RCSSolver()(scene, max_depth=3, samples_per_sp=100_000, **ONLY_MIRRORS)
    # Of three interactions, the target's must be the middle one: each leg bounces once at most.
    kinds = np.array(echoes.interactions).reshape(3, -1)
    twice = (kinds[2] != 0) & (kinds[1] == rt.InteractionType.SPECULAR)
    return {"static": static, "echoes": table(echoes, ~twice)}


def cross_sections(kind, lobe, to_transmitter, to_receiver):
    import mitsuba as mi  # only once Sionna has chosen its variant

    own = get_target_parameters(kind, 2)
    model = TR38901RCS(own.lobes if lobe is None else own.lobes[lobe : lobe + 1], own.k1, own.k2)
    incident, scattered = -np.transpose(to_transmitter), np.transpose(to_receiver)
    return np.array(model.sigma_md_db(mi.Vector3f(incident), mi.Vector3f(scattered))).tolist()


if __name__ == "__main__":
    asked = json.load(sys.stdin)
    answers = [globals()[name](*arguments) for name, *arguments in asked]
    print(json.dumps(answers))
