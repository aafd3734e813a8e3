"""The words of each warning, and of each clause or label that holds a figure, by code."""

WARNINGS = {
    # The model
    "demand-cut-off": "{file:prefix}closed links cut off the demand at {nodes}, so pressures there mean nothing",
    "cut-off-at-start": "{model}: the demand at {nodes} is cut off at time 0, so pressures there mean nothing",
    "negative-pressure": "{model}: the pressure is negative at {nodes}, down to {lowest:pressure}",
    "pump-stopped": "{model}: pump {links} is switched on but cannot deliver",
    "valve-starved": "{model}: valve {links} cannot pass the flow that it is set to",
    "unknown-pipes": "Ignored searches and repairs of pipes that the model lacks: {pipes}.",
    # Loggers
    "of-channel": "{channel} {doubt}",
    "of-channels": "{remark}: {channels}.",
    "far-from-datum": "has a sensor elevation {apart:length} from its node's. Is it on the model's datum?",
    "placed-far": "Placed at {element} by its coordinates, {distance:length} away",
    "placed-between": "Placed at {element} by its coordinates, but {rival} is as near",
    "placed-far-between": "Placed at {element} by its coordinates, {distance:length} away, but {rival} is as near",
    # Readings as snapshots
    "silent-in-survey": "{channel} has no usable readings in the survey.",
    "silent-in-baseline": "{channel} has no usable readings in the baseline.",
    "boundary-gaps": "{channel} has long gaps, where the model's own value stands in for it.",
    "demand-gaps": "The demand metered at {node} has long gaps, where its mean at that hour stands in for it.",
    "moments-unexplained": "{count} moments fit no position of the unlogged pumps and valves, and were left out.",
    "draw-outside-readings": "The hydrant draw at {node} falls outside the readings.",
    # The readings
    "channels-averaged": "{channels} are matched to {element} at the same times, and are averaged.",
    "channels-added": "{channels} are matched to {element} at the same times, and are added. "
    "One that counts the other way must be marked as reversed.",
    # Step tests
    "steps-unused": "Only the default method reads step tests. The readings taken during them were left out.",
    "steps-unmetered": "The step test was not used, as the inflow was not read: it needs a meter on every inlet.",
    "steps-in-baseline": "Steps made before the baseline's end say nothing of later leaks, and were not used.",
    "step-unread": "The step at {time:time} has no reading of the inflow to itself, and was not used. "
    "Log the meter each minute, keep the valves shut for longer, or type what it shows.",
    "step-unmetered": "From {time:time} an opened valve let water past the meters, so those readings were not used.",
    "steps-cut-nothing": "By the model, shutting {valves} cuts nothing off. Another way round is open.",
    "valves-left": "Not yet put back: {valves}. The readings since were left out of the survey.",
    "flow-reversed": "The flow will reverse in {pipes}, which may discolour the water. Turn the valves slowly.",
    "flow-faster": "The flow in {pipes} will reach {times:.1f} times its daily peak, which may discolour the water.",
    "slow-meter": "The meter logs every {minutes:.0f} minutes, too seldom for steps of {step} minutes. "
    "Set it to log each minute, or have the crew read it.",
    "valves-astray": "Valves that lie on no main of the model were left out: {valves}.",
    # The default method
    "demands-scaled": "The model's demands were multiplied by {factor:.2g} to match the measured inflow.",
    "most-leaks-reached": "All {most} leaks allowed are in use. There may be more: raise the setting most_leaks.",
    # The published methods
    "snapshots-unsolved": "The model did not converge at {count} of {total} snapshots, which were left out.",
    "scenarios-unsolved": "{count:,} of {total:,} scenarios did not converge: left out.",
    "answer-unsolved": "The best answer did not converge at {count} snapshots, which its flow leaves out.",
    "not-in-baseline": "The baseline has no readings of {channels}, so the model's own error there is not removed.",
    "no-night-readings": "The survey has no readings in the night window, so all of its hours were compared.",
    "no-such-channels": "The survey has no {channels}, so its other readings were compared.",
    "all-leaks-used": "The best solution uses every leak allowed, so there may be more. Run again with a higher count.",
    "baseline-hides-roughness": "Subtracting the baseline also takes off what roughness does. "
    "Switch it off to fit roughness.",
    "no-draw-matched": "No draw matched within {tolerance:.3g} times the loggers' error; the closest missed by "
    "{closest:.3g}. Only that one is shown. Raise the tolerance or the draws.",
    "tolerance-widened": "No draw came as close as the loggers' error allows. "
    "Those within {tolerance:.3g} times that error were counted as matches.",
    "scem-not-converged": "SCEM-UA did not converge in {count} of {total} run(s): Gelman-Rubin must stay under "
    "{limit} and ended at {worst:.2f}. Do not rely on the posterior. Allow more draws, or fewer nodes.",
    "at-upper-bound": "The leak at {nodes} is held by its upper bound. Raise it.",
    "regions-only-screen": "SCEM-UA gives every node a leak, so regions' leak counts and least flows only guide "
    "screening.",
    # Plans
    "trials-unsolved": "{count:,} scenarios did not converge and were left out.",
    "pipes-unsolved": "The hydraulics did not converge for {count:,} pipe{count:plural}, left without a figure.",
    # Clauses of findings
    "loggers-stray": "most loggers still stray from it by {scatter:pressure} or more",
    "loggers-offset": "most loggers sit {offset:pressure} or more away from it",
    "flow-unexplained": "about {flow:flow} comes and goes that neither demand nor a leak explains",
    "sum-of-nodes": "The hotspot at {node} is the sum of {count} nodes, and {share:.0%} is its own.",
    # Labels of evidence
    "over-flow": "Over {flow:flow}",
    "bore": "{diameter:bore}",
    "roughness-factor": "Roughness factor: {group}",
}
