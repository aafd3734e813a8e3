"""Faults so plain that they are dealt with before any method runs."""

from engine.methods.finding import Finding
from engine.methods.problem import Problem
from engine.methods.screening.channels import without_misplaced_meters, without_stuck_loggers
from engine.methods.screening.hidden_prv import with_prvs_held


def screened(problem: Problem) -> tuple[Problem, list[Finding]]:
    """A logger behind a PRV that the model lacks would look stuck, so valves come before loggers."""
    findings, states = list[Finding](), problem.steady_states()
    for screen in (without_misplaced_meters, with_prvs_held, without_stuck_loggers):
        problem, found = screen(problem, states)
        findings, states = findings + found, problem.steady_states() if found else states
    return problem, findings
