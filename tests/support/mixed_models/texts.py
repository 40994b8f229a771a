"""A sketch as the files and settings that a user would write."""

from mixed_models.generator import Fork, paths_of

_TAGS = {"glm": "GLM", "weibull": "Weibull", "periodic_test": "periodic-test", "uniform": "uniform-deviate"}
_GROUPS = {"beta_factor": "beta-factor", "mgl": "MGL", "alpha_factor": "alpha-factor", "phi_factor": "phi-factor"}


def model_text(sketch):
    return _mef(sketch) if sketch.format == "mef" else _native(sketch)


def table_text(sketch):
    cells = {
        name: f",{value}" if name in sketch.initiators else f"{law_text(value)}," for name, value in sketch.data.items()
    }
    return "event,probability,frequency\n" + "".join(f"{name},{text}\n" for name, text in cells.items())


def law_text(law):
    match law:
        case ("param", name):
            return name
        case ("time",):
            return "time"
        case ("sub" | "mul" as function, left, right):
            return f"({law_text(left)} {'-' if function == 'sub' else '*'} {law_text(right)})"
        case (function, *arguments):
            return f"{function}({', '.join(map(law_text, arguments))})"
    return law if isinstance(law, str) else str(law).lower()


def _formula(formula):
    match formula:
        case ("not", argument):
            return f"-{_formula(argument)}"
        case (int(k), *arguments):
            return f"@({k}, [{', '.join(map(_formula, arguments))}])"
        case (operator, *arguments):
            return "(" + {"and": " & ", "or": " | ", "xor": " # "}[operator].join(map(_formula, arguments)) + ")"
    return formula


def _native(sketch):
    lines = [f"{name} := {_formula(formula)};" for name, formula in sketch.gates.items()]
    for pattern, laws in (("p({})", sketch.events), ("s({})", sketch.houses), ("param {}", sketch.parameters)):
        lines += [f"{pattern.format(name)} = {law_text(law)};" for name, law in laws.items()]
    for name, group in sketch.groups.items():
        laws = ", ".join(map(law_text, [group.total, *group.factors]))
        lines.append(f"ccf {name} = {group.kind}([{', '.join(group.members)}], {laws});")
    for name, law in sketch.initiators.items():
        lines.append(f"initiator {name}{'' if law is None else f' = {law_text(law)}'};")
    lines += [f"exclusive [{', '.join(sketch.exclusive)}];"] * bool(sketch.exclusive)
    for name, phases in sketch.alignments.items():
        lines.append(f"alignment {name} {{")
        for phase, (fraction, houses) in phases.items():
            settings = "".join(f", s({house}) = {law_text(state)}" for house, state in houses.items())
            lines.append(f"    {phase}: {fraction}{settings};")
        lines.append("}")
    for initiator, fork in sketch.trees.items():
        lines.append(f"tree {initiator} {{")
        for name, taken in paths_of(fork):
            steps = [f"s({house}) = {law_text(state)}" for _, one in taken for house, state in one.houses.items()]
            for question, one in taken:
                meaning = f"= {law_text(one.factor)}" if one.formula is None else f":= {_formula(one.formula)}"
                steps.append(f"{question}[{one.state}] {meaning}")
            lines.append(f"    {name}: {', '.join(steps)} -> {sketch.end_states[name]};")
        lines.append("}")
    for index, (hypothesis, sources, target) in enumerate(sketch.rules):
        head = f"rule{index}: {_formula(hypothesis)}"
        if sources:
            lines.append(f"exchange {head}, [{', '.join(sources)}] -> {law_text(target)};")
        else:
            lines.append(f"exclude {head};" if target is False else f"recover {head} -> {target};")
    return "\n".join(lines) + "\n"


def _element(tag, *children, **attributes):
    opening = tag + "".join(f' {key.replace("_", "-")}="{value}"' for key, value in attributes.items())
    return f"<{opening}>{''.join(children)}</{tag}>" + "\n" * tag.startswith("define")


def _xml(part):
    """A formula or a law."""
    match part:
        case bool():
            return _element("constant", value=law_text(part))
        case float():
            return _element("float", value=part)
        case str():
            return _element("event", name=part)
        case ("param", name):
            return _element("parameter", name=name)
        case ("time",):
            return _element("system-mission-time")
        case ("lognormal", *arguments):
            return _element("lognormal-deviate", *map(_xml, (*arguments, 0.95)))
        case (int(k), *arguments):
            return _element("atleast", *map(_xml, arguments), min=k)
    return _element(_TAGS.get(part[0], part[0]), *map(_xml, part[1:]))


def _basic_events(tag, names):
    return _element(tag, *(_element("basic-event", name=name) for name in names))


def _settings(houses):
    return [_element("set-house-event", _xml(state), name=name) for name, state in houses.items()]


def _fork(fork):
    paths = []
    for one in fork.branches:
        collected = _element(
            "collect-formula" if one.formula else "collect-expression", _xml(one.formula or one.factor)
        )
        then = _fork(one.then) if isinstance(one.then, Fork) else _element("sequence", name=one.then)
        paths.append(_element("path", *_settings(one.houses), collected, then, state=one.state))
    return _element("fork", *paths, functional_event=fork.question)


def _event_tree(sketch, initiator):
    paths = list(paths_of(sketch.trees[initiator]))
    questions = dict.fromkeys(question for _, taken in paths for question, _ in taken)
    parts = [_element("define-functional-event", name=question) for question in questions]
    for name in dict(paths):
        end_state = _element("attribute", name="ftsolve-end-state", value=sketch.end_states[name])
        parts.append(_element("define-sequence", _element("attributes", end_state), name=name))
    parts.append(_element("initial-state", _fork(sketch.trees[initiator])))
    return _element("define-event-tree", *parts, name=f"after_{initiator}")


def _mef(sketch):
    logic = []
    kinds = {"gate": sketch.gates, "basic-event": sketch.events, "house-event": sketch.houses}
    for kind, definitions in (kinds | {"parameter": sketch.parameters}).items():
        logic += [_element(f"define-{kind}", _xml(part), name=name) for name, part in definitions.items()]
    parts = [_element("define-fault-tree", *logic, name="tree")]
    for name, group in sketch.groups.items():
        factors = _element("factors", *(_element("factor", _xml(factor)) for factor in group.factors))
        inner = _basic_events("members", group.members), _element("distribution", _xml(group.total)), factors
        parts.append(_element("define-CCF-group", *inner, name=name, model=_GROUPS[group.kind]))
    for name, law in sketch.initiators.items():
        frequency = "" if law is None else _xml(law)
        parts.append(_element("define-initiating-event", frequency, name=name, event_tree=f"after_{name}"))
        parts.append(_event_tree(sketch, name))
    for name, phases in sketch.alignments.items():
        inner = [_element("define-phase", *_settings(h), name=p, time_fraction=f) for p, (f, h) in phases.items()]
        parts.append(_element("define-alignment", *inner, name=name))
    for index, rule in enumerate(sketch.rules):
        source = _basic_events("source", rule.sources) if rule.sources else ""
        named = isinstance(rule.target, str)
        target = _basic_events("target", [rule.target]) if named else _element("target", _xml(rule.target))
        hypothesis = _element("hypothesis", _xml(rule.hypothesis))
        parts.append(_element("define-substitution", hypothesis, source, target, name=f"rule{index}"))
    return _element("opsa-mef", *parts) + "\n"
