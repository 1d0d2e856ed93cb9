from softplc import Simulation, State, load_machine


def jog(sim, button, seconds):
    for _ in range(round(seconds / 0.1)):
        sim[f"axis.z.{button}"] = True
        sim.wait(0.1)


def test_a_jog_stops_where_it_meets_the_work_and_can_back_out():
    sim = Simulation(load_machine("sinker", ["blocks.axis.z.jog_speed=0.5"]))
    sim.plant.restock({"datum": {"z": 0.5}})
    sim.home()
    jog(sim, "jog_minus", 3)
    assert (sim["plc.state"], sim["contact.bumped"]) == (State.FAULT, True)
    assert -0.01 < sim.truth("axis.z.work") <= 0
    sim.wait(0.5)
    sim.press("reset")
    sim.until(lambda: not sim["plc.fault"], 2)
    jog(sim, "jog_plus", 1)
    assert (sim["plc.state"], sim.truth("axis.z.work") > 0.4) == (State.READY, True)
