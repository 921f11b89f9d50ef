"""Whether a mutant that the bench passed can be told from the core at all."""

from collections.abc import Mapping
from pathlib import Path

from mfprpa.hdl._synth import run_yosys
from mfprpa.hdl._verilog import read_modules
from mfprpa.sim._cosim import DeviceUnderTest

from .checker import Engine, Outcome, Question, aiger_commands, answer

# All the mutants are one netlist, in which this input switches on one fault. 0 is no fault.
SELECT, SELECT_BITS = "mutation", 16


def examine(core: DeviceUnderTest, number: int, folder: Path, seconds: int) -> Outcome:
    """`proved` if the mutant in `mutants.il` acts as the core does, for all inputs and all time."""

    def ask(engine: Engine) -> Outcome:
        return answer(Question("miter", engine), folder, seconds=seconds)

    # Most harmless faults need a state that never arises. That takes only a small proof.
    _write_miter(core, number, folder, shared_state=True)
    if ask("pdr") == "proved":
        return "proved"
    _write_miter(core, number, folder, shared_state=False)
    return "fails" if ask("random") == "fails" else ask("twins")


def _write_miter(core: DeviceUnderTest, number: int, folder: Path, *, shared_state: bool) -> None:
    """`miter.aig`, whose output is high when the core and the mutant differ at their ports.

    With `shared_state` both read the core's registers, and must agree on their next values too.
    """
    module = read_modules(core.verilog)[core.top]
    registers = _registers(core, folder) if shared_state else []
    lines = [
        "module miter(output differs, input [11:0] dice,",
        _declared("input", module.inputs, ", ") + ");",
        "reg started = 0, slow = 0;",
        "always @(posedge clk) begin started <= 1; if (!started) slow <= dice[0]; end",
        # Rare resets and long stalls let random inputs fill the core. They rule nothing out.
        "wire reset = !started || rst && &dice[7:0];",
    ]
    driven = {port: port for port in module.inputs} | {
        "rst": "reset",
        # As AXI demands, nothing is offered during reset.
        "s_axis_tvalid": "s_axis_tvalid && !reset",
        "m_axis_tready": "m_axis_tready && (!slow || &dice[11:8])",
    }
    differences = [
        f"good_{port} != bad_{port}"
        + ("" if port.endswith(("tready", "tvalid")) else " && good_m_axis_tvalid")
        for port in module.outputs
    ]
    differs = f"!reset && ({' || '.join(differences)})"
    if shared_state:
        lines.append(f"reg [{len(registers) - 1}:0] state = 0;")
        lines.append(f"wire [{len(registers) - 1}:0] good_next, bad_next;")
        lines.append("always @(posedge clk) state <= good_next;")
        differs += " || good_next != bad_next"
    for side, value in (("good", 0), ("bad", number)):
        outputs = {f"{side}_{port}": width for port, width in module.outputs.items()}
        ports = driven | {port: f"{side}_{port}" for port in module.outputs}
        ports[SELECT] = f"{SELECT_BITS}'d{value}"
        for index, name in enumerate(registers):
            ports |= {f"{name}_Q": f"state[{index}]", f"{name}_D": f"{side}_next[{index}]"}
        connections = ", ".join(f".{port}({net})" for port, net in ports.items())
        lines += [_declared("wire", outputs, "; ") + ";", f"{core.top} {side}({connections});"]
    (folder / "miter.v").write_text(
        "\n".join([*lines, f"assign differs = {differs};", "endmodule"])
    )
    # A fault on a register's output parts it from its initial value. So all start at 0, in reset.
    script = [f"read_rtlil {'logic' if shared_state else 'mutants'}.il"]
    script += ["setattr -unset init", "setundef -zero -init", "read_verilog miter.v"]
    script += ["hierarchy -top miter", "proc", "flatten", *aiger_commands("miter")]
    run_yosys(script, folder, name="miter")


def _registers(core: DeviceUnderTest, folder: Path) -> list[str]:
    """Write `logic.il`: the mutants with each register turned into ports `NAME_Q` and `NAME_D`."""
    if not (folder / "logic.v").exists():
        script = ["read_rtlil mutants.il", "dffunmap", "zinit -all", "setattr -unset init"]
        script += ["rename -hide t:$_DFF_P_", "rename -enumerate -pattern ff%_ t:$_DFF_P_"]
        script += ["expose -evert -sep _ t:$_DFF_P_", "opt_clean -purge"]
        run_yosys([*script, "write_rtlil logic.il", "write_verilog -noattr logic.v"], folder)
    inputs = read_modules((folder / "logic.v").read_text())[core.top].inputs
    return [port.removesuffix("_Q") for port in inputs if port.endswith("_Q")]


def _declared(kind: str, ports: Mapping[str, int], separator: str) -> str:
    return separator.join(f"{kind} [{width - 1}:0] {name}" for name, width in ports.items())
