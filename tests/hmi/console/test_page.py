"""The console in headless Chromium, at a touch panel's size."""

import re

import pytest
from hmi.controllers import LONG_CUT, SHORT_CUT, need, oven_machine, patient, running, until
from playwright.sync_api import expect, sync_playwright

HOSTILE_NAME = "<script>alert(1)<img src=x onerror=alert(2)>.iso"
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    path = need("chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def page(browser):
    """Fails the test on a script error, a pop-up, or a request to anywhere else."""
    page, problems = browser.new_page(viewport={"width": 1024, "height": 768}), []
    page.set_default_timeout(60_000)
    page.on("pageerror", lambda error: problems.append(error))
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: "://127.0.0.1:" in r.url or problems.append(r.url))
    yield page
    page.close()
    assert not problems


def press(scope, label):
    scope.get_by_role("button", name=label, exact=True).click()


def show(page, view):
    page.click(f"nav a[href='#{view}']")
    return page.locator(f"#view-{view}")


@pytest.fixture(scope="module")
def machine(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    with running(folder, "wire_fast", "--sim", *patient(folder)) as controller:
        yield controller


def test_a_whole_job(page, machine):
    page.goto(machine.url)
    state = page.locator("#state")
    expect(page.locator("#blockers")).to_contain_text("No program is loaded")
    press(page, "Start")
    expect(page.locator("#banner")).to_contain_text("Refused")
    press(page, "Home")
    expect(state).to_have_text("Ready")

    show(page, "manual").locator("[data-tag='axis.y.jog_plus']").hover()
    page.mouse.down()
    until(lambda: machine["axis.y.position"] > 1)
    page.mouse.up()
    until(lambda: not machine["axis.y.jog_plus"] and machine["axis.y.ready"])

    view = show(page, "programs")
    upload = {"name": HOSTILE_NAME, "mimeType": "text/plain", "buffer": SHORT_CUT.encode()}
    view.locator("input[type=file]").set_input_files(upload)
    expect(view.locator(".entry b")).to_have_text(HOSTILE_NAME)
    view.get_by_label("thickness").click()
    for key in ("2", "Set", "Load"):
        press(page, key)
    expect(page.locator("#program")).to_have_text(HOSTILE_NAME)

    view = show(page, "run")
    expect(page.locator("#banner")).to_contain_text("Press start")
    for key in ("Start", "Stop"):
        press(page, key)
    expect(state).to_have_text("Paused")
    for key in ("Cancel", "Start"):
        press(page, key)
    expect(page.locator("#banner")).to_contain_text("The job is complete")
    x_mm = float(view.locator("[data-tag='axis.x.position']").inner_text())
    assert x_mm == pytest.approx(0.4, abs=0.005)

    press(show(page, "alarms"), "Jobs")
    expect(page.locator("#history tbody tr").first).to_contain_text("Completed after")
    expect(page.locator("#history tbody tr").first).to_contain_text(HOSTILE_NAME)
    assert page.locator("body script, body img").count() == 0


def test_a_part_is_set_up_by_clicks(page, tmp_path, write):
    def enter(tag, keys):
        view.locator(f"[data-tag='{tag}']").click()
        for key in (*keys, "Set"):
            press(page.locator("dialog"), key)
        expect(page.locator("dialog")).to_be_hidden()

    def stands_at(tag, mm):
        until(lambda: not plc["planner.moving"] and plc[tag] == pytest.approx(mm, abs=0.0003))

    program = write("job.nc", "G90 G00 X0 Y0\nG01 X30.0 Y0\nM02\n"), "--thickness", "1"
    page.set_viewport_size({"width": 1024, "height": 600})
    with running(tmp_path, "wire_slow", *program, "--sim", *patient(tmp_path, "wire_slow")) as plc:
        page.goto(plc.url)
        view, banner = show(page, "setup"), page.locator("#banner")
        expect(banner).to_contain_text("Press home")
        press(view, "Go X")
        expect(banner).to_contain_text(re.compile("Refused.*home"))
        press(page, "Home")
        expect(banner).to_contain_text("Press start")
        mm = 0
        for um in (1000, 100, 10, 1):
            press(view, f"{um} µm")
            view.locator("[data-tag='axis.x.step_plus']").click()
            stands_at("axis.x.position", mm := mm + um / 1000)

        for key in ("Zero", "G55", "Zero X Y"):
            press(view, key)
        enter("work.rotation_deg", "90")
        expect(view.locator("h2").first).to_contain_text("G55")
        press(view, "Go to")
        enter("planner.speed_mm_s", "300")
        assert plc["planner.speed_mm_s"] == 5
        enter("axis.x.goal", ".5")
        press(view, "Go X")
        stands_at("axis.y.position", 0.5)
        stands_at("axis.x.position", 1.111)
        assert plc["axis.x.work_position"] == pytest.approx(0.5, abs=0.0003)

        for key in ("MDI", *"G0X9000.", "Run line"):
            press(view, key)
        expect(page.locator("#mdi-answer")).to_contain_text(re.compile("Refused.*travel"))
        for key in ("Clear", *"G0X0.", "Run line"):
            press(view, key)
        stands_at("axis.y.position", 0)

        view = show(page, "run")
        expect(page.locator("#placement")).to_contain_text("Placed in G55; turned by 90")
        enter("generator.current_percent", "90")
        press(view, "Single block")
        until(lambda: plc["cmd.single_block"] and plc["generator.current_percent"] == 90)
        for key in ("Single block", "Start"):
            press(page, key)
        until(lambda: plc.get("/console/practice")["holds_work"])
        assert plc["axis.x.position"] == pytest.approx(1.111, abs=0.005)
        page.click("#stop")
        press(page, "Abort")
        until(lambda: not plc["plc.in_job"])

        view = show(page, "practice")
        expect(view).to_contain_text("It has been cut")
        for key in ("New workpiece", "Clamp it"):
            press(page, key)
        expect(view).to_contain_text("It is untouched")
        view.get_by_text("estop", exact=True).click()
        expect(page.locator("#state")).to_have_text("Emergency stop")
        press(page.locator("#pending"), "Clear")
        expect(page.locator("#pending")).to_have_text("None.")
        expect(view.get_by_label("Value")).to_be_disabled()
        view.get_by_label("Input or axis").select_option("generator.mean_voltage_v")
        expect(page.locator("#composer")).to_contain_text("a number from 0 to")
        view.get_by_label("Value").fill("42")
        press(view, "Apply")
        expect(page.locator("#pending")).to_contain_text("stuck:generator.mean_voltage_v=42")
        until(lambda: plc["device.generator.mean_voltage_v"] == pytest.approx(42))


def test_stop_ends_a_move_by_hand_in_a_pause(page, tmp_path, write):
    program = write("job.nc", LONG_CUT), "--thickness", "1"
    with running(tmp_path, "wire_slow", *program, "--sim", *patient(tmp_path, "wire_slow")) as plc:
        page.goto(plc.url)
        plc.start_job()
        until(lambda: plc["path.x"] > 0.01)
        for command in ("cmd.pause", "wire.cut"):
            assert not plc.write({command: True})
        until(lambda: plc["wire.settled"] and not plc["wire.whole"])
        assert not plc.write({"planner.speed_mm_s": 0.1, "axis.y.goal": 50, "axis.y.go": True})
        assert plc["planner.moving"]
        page.click("#stop")
        until(lambda: not plc["planner.moving"], 20)
        assert plc["plc.in_job"]


def test_a_job_that_stands_says_why(page, tmp_path, write):
    door = "requires: previous(path.x) < 0.1, guards: [feed], message: The door is open"
    door = f"blocks.door={{type: interlock, {door}, remedy: Close the door}}"
    program = write("job.nc", SHORT_CUT), "--thickness", "1"
    with running(
        tmp_path, "wire_fast", *program, "--sim", "--set", door, *patient(tmp_path)
    ) as plc:
        page.goto(plc.url)
        press(page, "Home")
        expect(page.locator("#state")).to_have_text("Ready")
        expect(page.locator("#waiting")).to_be_hidden()
        press(page, "Start")
        expect(page.locator("#waiting")).to_have_text("The door is open (door.met)Close the door")
        expect(page.locator("#banner b")).to_have_text("The door is open (door.met)")
        expect(page.locator("#state")).to_have_text("Waiting")
        until(lambda: not plc["generator.on"])
        press(page, "Pause")
        expect(page.locator("#waiting")).to_be_hidden()


def test_forcing_needs_maintenance_shows_everywhere_and_ends_with_it(page, machine):
    lamp = {"tag": "device.io.thread_lamp", "value": True}
    assert b"maintenance" in machine.http("POST", "/console/force", lamp)[1]
    page.goto(machine.url)
    view = show(page, "devices")
    view.locator(".entry", has=page.get_by_text("io", exact=True)).click()
    press(view, "Maintenance mode")
    expect(view.locator("tr[data-tag='device.io.estop_ok']")).to_contain_text("Never forced")
    stop = {"tag": "device.io.estop_ok", "value": True}
    assert b"never forced" in machine.http("POST", "/console/force", stop)[1]
    press(view.locator("tr[data-tag='device.io.thread_lamp']"), "On")
    press(view, "Raw registers")
    expect(view.locator("tr", has_text="0x0008")).to_contain_text("thread_lamp")
    for name in ("trend", "tags", "service"):
        expect(show(page, name)).to_be_visible()
        expect(page.locator("#banner")).to_contain_text("Forced: device.io.thread_lamp = on")
    press(show(page, "devices"), "Maintenance mode")
    expect(page.locator("#forced")).to_be_hidden()
    assert not machine["device.io.thread_lamp"]
    assert "device.io.thread_lamp" in str(machine.get("/console/history?kind=force"))


def test_a_new_plugin_appears_and_its_texts_stay_text(page, oven):
    page.goto(oven.url)
    view = show(page, "manual")
    rings = oven["oven.rings"]
    press(view, "Ring")
    until(lambda: oven["oven.rings"] == rings + 1)
    view.locator("[data-tag='oven.setpoint']").click()
    for key in (*"999", "Set"):
        press(page, key)
    expect(page.locator("dialog")).to_contain_text("must be from 0.0001 to 300")
    for key in ("Clear", *"42.5", "Set"):
        press(page, key)
    until(lambda: oven["oven.setpoint"] == 42.5)
    press(show(page, "setup"), "Bread")
    until(lambda: oven["oven.rings"] == rings + 2 and oven["oven.setpoint"] == 220)
    oven.write({"oven.setpoint": 42.5})
    assert page.locator("nav a[href='#practice']").count() == 0
    tiles = show(page, "run").locator(".tiles")
    expect(tiles).to_have_text("Oven temperature42.5C")
    oven.write({"oven.too_hot": True})
    expect(page.locator("#banner b")).to_have_text("=HYPERLINK(1) <b>hot</b>")
    expect(show(page, "alarms").locator("#active")).to_contain_text("First to trip=HYPERLINK(1)")


def test_it_asks_for_the_token_and_says_when_the_controller_has_gone(page, tmp_path):
    description, env = oven_machine(tmp_path, "hmi: {console: {token_file: token}}")
    (tmp_path / "token").write_text("0123456789abcdef")
    with running(tmp_path, description, env=env) as oven:
        page.goto(oven.url)
        page.get_by_label("Token").fill("0123456789abcdef")
        press(page, "Connect")
        expect(page.locator("#state")).to_have_text("Ready")
    expect(page.locator("#state")).to_have_text("No connection")
