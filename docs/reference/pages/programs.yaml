# The text of programs.md. tests/docs/test_reference.py fails when these keys and the code part.
words:
  about: >-
    Every row of a toolpath has a dict of process words. They belong to the row, so a retreat or a
    resumed job finds them as they were. A `Code` changes them with `call.set(...)`, and a block
    reads those in force with `Input(dict, source="path.words")`. Any word may be absent. A plugin
    may add words of its own, whose values must be plain data.
  columns: Word|Value|Meaning
  keys:
    action: [dict, "On a row of the kind `ACTION`: the action's `name`, and its arguments"]
    condition: [str, "The row of the technology table. If absent, `technology.condition`"]
    discharge: [bool, "False makes a cut move at `idle_feed_mm_s` with the process off"]
    pump: [bool, False keeps the dielectric pump off]
    ignore_contact: [bool, "True lets the move go on although the tool touches the work"]
    corner_control: [bool, "Switches a wire machine's corner control. If absent, `usually_on`"]
    offset_mm: [float, "The wire offset that the path already includes"]
    flush: ["`high`, `low`", "What a Sodick program asks of the flushing. No shipped block reads it"]
    tank: [bool, "A Sodick program asks for a full tank. No shipped block reads it"]
    flushing:
      - "`none`, `side`, `pressure`, `suction`, `timed`"
      - "A sinker's way of flushing. If absent, the `mode` of the block `flushing`"
    jumps: [str, "`off` for no jumps, or `fast`. Anything else gives the usual jumps"]
    polarity: ["`positive`, `negative`", "The workpiece's terminal. If absent, the condition decides"]
    orbit: ["`circle`, `square`, `vector`, `hemisphere`", "The orbit's shape. It is required with an `orbit_mm` above 0"]
    orbit_mm: [float, "The orbit's radius at the end of the burn"]
    orbit_servo: ["`radius`, `free`", "`radius` sinks first and then opens the orbit; `free` opens it first"]
    stage: [int, "The number that `burn.stage` shows. If absent, the burns are counted"]
    pass: [int, "The pass or the stage, counted from 1 through the whole job"]
    work_system: [int, "The row's work system, from 54 to 59, if it is not the one in which the job begins"]
    approach: [list, "On the rapids that lead into a work system: the pose at which they end. A placed job goes straight there"]
    machine: [dict, "The machine coordinates at which G53 holds axes, by their letters"]
    expected_mm_s: [float, "How fast the burn should advance, so that a slow one is not taken for a stall"]
    wear_mm: [float, "How much deeper the move ends to make up for wear. A dry run leaves it out"]

actions:
  about: >-
    An action is a row at which the path waits until a block has done something. A `Code` adds one
    with `call.action(name, **arguments)`, and a `PathBuilder` with `action`. A plugin adds a new
    kind with an `Operation`. A program with an action that no block of the machine performs is
    refused.
  columns: Action|Arguments|Meaning|Performed by
  keys:
    stop: ["`optional`, optional", "Pauses the job until the operator presses start. If `optional` is true, only while `cmd.optional_stop` is on"]
    relocate: ["`implied`, optional", "Waits for the axes to get to their new places, after the word `machine` has changed. With `implied`, it stands for a rapid into another work system that has no length in the toolpath"]
    dwell: ["`seconds`", Waits for that long]
    thread: ["`implied`, optional", "Threads the wire. `implied` is true if the program did not itself ask for it"]
    unthread: ["`implied`, optional", Cuts the wire or has it taken off]
    touch:
      - "`id`, a number; `direction`, a unit vector `[x, y, z]`"
      - Moves until the tool touches the work. The distance travelled shifts the rest of the job
    shift:
      - "`x`, `y`, `z`, each an optional list of `[id, factor]`"
      - Shifts the rest of the job by the travel of those touches, each times its factor
    find:
      - "`cycle`; optionally `toward` (`[x, y, z]`, each -1, 0 or 1), `reach_mm`, `standoff_mm`, `span_mm`, `block_mm`, `clearance_mm`, `depth_mm`"
      - "Runs a set-up cycle: `edge`, `corner`, `slot`, `hole`, `outside` or `skew`, and with a wire `square` or `ring`"
    square_wire: ["", "Sets the wire upright, as the cycle `square` does"]
    store_time: ["`timer`, a name", Stores the machining time so far under that name]

arrays:
  about: >-
    `program.arrays` holds numpy arrays. `toolpath.into(program)` sets the required ones and
    `data["words"]`, and `Toolpath.of(program)` reads them back. Here the toolpath has n rows.
  columns: Key|Needed|Meaning
  keys:
    poses: [required, "n + 1 poses, whose columns `Column` names: X, Y and Z, X and Y on the top face, and C. Row i leads from pose i to pose i + 1"]
    arcs: [required, "For each row, the centre's X and Y and the sweep in radians (0 if straight, positive counter-clockwise), on the bottom face and then on the top"]
    kinds: [required, "Each row's `Kind`: `CUT`, `RAPID`, `LEAD` (a cut that leads into or out of a contour) or `ACTION`"]
    lines: [required, "Each row's line in the program"]
    word_index: [required, "For each row, the place of its process words in `data[\"words\"]`"]
    stations: [added by the follower, "The distance along the path at each pose, as `path.distance_mm` counts it. It is there by the time of `load`"]
  private: [bends, contour_arcs, contour_poses, contour_rows, cutting_left, hull, legs, limits, wear_mm]

data:
  about: "`program.data` holds plain data for the blocks: whatever JSON can hold."
  columns: Key|Needed|Meaning
  keys:
    words: [required, The distinct dicts of process words]
    thickness_mm: [optional, "The workpiece's thickness. `nc` always sets it"]
    lower_guide_mm: [optional, "From the lower guide to the bottom face, in place of the machine's setting"]
    upper_guide_mm: [optional, "From the bottom face to the upper guide, in place of the machine's setting"]
    placing: [optional, "How the path lies in the work systems, which `Placing.of(program)` reads. If absent, the job starts where the axes stand"]
    skippable: [optional, "True if the option `block_skip` would give another path. The core then uses `cannot_skip` and the keys that begin with `skipping/` for itself"]
    top_z: [optional, "Z of the workpiece's top face on a sinker. If absent, 0"]
    planned: [optional, "True if a sinker's path already allows for the gap and the wear. Otherwise `sinker_edm` adds both"]
  private: [conditions, ends_in_stock, room, z_room]

setup:
  about: >-
    `program.setup` holds plain data that says what an operator would put on the table. It is all
    that the simulated machine is told, and a plant model has it as `self.bench.setup`.
  columns: Key|Needed|Meaning
  keys:
    thickness_mm: [required on a wire machine, "The workpiece's thickness. `nc` always sets it"]
    datum: [optional, "The program's coordinates of the place where the job starts, by axis letter. `nc` sets it to the first pose"]
    clamped: [optional, "True if the work is fixed in machine coordinates, so that a new workpiece is not moved to suit the tool. A stock model with a `block` sets it"]
    lower_guide_mm: [optional, From the lower guide to the bottom face]
    upper_guide_mm: [optional, From the bottom face to the upper guide]
    out_of_square_mm: [optional, "`[x, y]` of the upper guide's offset while U and V are 0"]
    stock: [optional, "A wire machine's workpiece: `shape` (`solid`, `block`, `slot`, `hole` or `ring`), with the ranges `x` and `y`, or with `centre`, `diameter_mm` and `wall_mm`. If absent, it is solid. In a sinker's set-up job, the distances count from the electrode's sides"]
    table_centre: [optional, "`[x, y]` of the rotary table's axis. If absent, X0 Y0"]
    electrode: [optional, "A sinker's electrode: its `material`, and `diameter_mm` or `size_mm` (`[x, y]`)"]
    block_mm: [optional, "A sinker's workpiece, as `[[low x, high x], [low y, high y]]`. If absent, it has no edges"]
    top_mm: [optional, "Z of the top face of a sinker's workpiece. If absent, 0"]
