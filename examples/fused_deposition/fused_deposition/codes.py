"""The words of a program. They become process words, which belong to stretches of the path."""

from softplc_plugins.nc import Call, Code, Word

from .heater import Heater


def _heater(call: Call) -> Heater:
    if not (heaters := call.job.machine.blocks(Heater)):
        raise call.error("this machine has no heater; add the block to its description")
    return heaters[0]


def set_temperature(call: Call) -> None:
    heater, wanted_c = _heater(call), call.number("S")
    if wanted_c and not heater.min_c <= wanted_c <= heater.max_c:
        raise call.error(f"give S from {heater.min_c:g} to {heater.max_c:g} degrees, or S0 for off")
    call.set(nozzle_c=wanted_c or None)


def wait_for_temperature(call: Call) -> None:
    set_temperature(call)
    call.action("heat")


def feed(call: Call) -> None:
    if (mm_min := call.length("F")) <= 0:
        raise call.error("a feed must be more than zero; correct F")
    call.set(feed_mm_s=mm_min / 60)


def extrude(call: Call) -> None:
    filament_mm, move_mm = call.length("E"), call.move_mm
    if "relative_e" not in call.words:
        raise call.error("E could count from zero or from the last move; add M83 above")
    if not filament_mm:
        return
    if filament_mm < 0 or call.rapid or not move_mm:
        raise call.error("filament is fed only forwards, along a G1, G2 or G3 move; remove this E")
    if "nozzle_c" not in call.words:
        raise call.error("the nozzle is cold here; add M109 with a temperature above")
    # Rounded, so that moves with the same bead share one set of process words.
    call.set_for_move(filament_per_mm=round(filament_mm / move_mm, 6))


CODES = (
    Code("M83", lambda call: call.set(relative_e=True)),
    Code("M104", set_temperature, letters="S"),
    Code("M109", wait_for_temperature, letters="S"),
    Word("E", extrude),
    Word("F", feed),
)
