"""The words of each warning, and of each refusal, clause or label that holds a figure, by code."""

WARNINGS = {
    # The model
    "demand-cut-off": "{file:prefix}closed links cut off the demand at {nodes}, so pressures there mean nothing",
    "cut-off-at-start": "{model}: the demand at {nodes} is cut off at time 0, so pressures there mean nothing",
    "negative-pressure": "{model}: the pressure is negative at {nodes}, down to {lowest:pressure}",
    "pump-stopped": "{model}: pump {links} is switched on but cannot deliver",
    "valve-starved": "{model}: valve {links} cannot pass the flow that it is set to",
    "unknown-pipes": "Ignored searches and repairs of pipes that the model lacks: {pipes}.",
    # Building a model from GIS layers
    "near-miss": "{main:capital} ends {gap:length} short of {other}. They are not joined.",
    "near-miss-joined": "{main:capital} ends {gap:length} short of {other}. "
    "They are joined, or mains would be left without water.",
    "wide-end": "{main:capital} is {diameter:bore} wide and ends here. "
    "If it feeds another zone or a large customer, log that meter as a demand.",
    "island-near": "{main:capital} is {gap:length} from the zone and not joined to it, "
    "so {length:length} of main is left out.",
    "island-far": "{main:capital} is far from the zone's mains, so {length:length} of main is left out.",
    "valve-astray": "{valve} is {distance:length} from the nearest main, and is left out.",
    "behind-shut-valves": "Mains behind shut valves are left out: {length:length}.",
    "mains-unfed": "Mains that no inlet feeds are left out: {length:length}.",
    "loose-ends": "Loose ends within {tolerance:length} of a main are joined to it: {count:,}.",
    "service-stubs": "Short dead ends under {diameter:bore} are left out as service pipes: {mains}.",
    "diameters-guessed": "Mains without a diameter take that of the narrowest that they meet, "
    "or else {diameter:bore}: {mains}.",
    "pressure-guessed": "The inlets give {pressure:pressure} of pressure at the highest node.",
    "demand-guessed": "The demand is a guess, {flow:flow} in a residential pattern, as {cause}.",
    "demand-metered": "The demand, {flow:flow}, and its daily pattern are the meters', leaks and all.",
    # Refusals
    "inlet-off-mains": "no live main lies within {reach:length}. The mains are around {x:.8g}, {y:.8g}{doubts}",
    "inlet-outside": "inlet {number} is {gap:length} outside it",
    "layer-far-from-mains": "lies {gap:length} from the mains. Check the coordinate systems of both",
    "layer-far-from-model": "lies {where} the model. Check that it is this zone's, and the coordinate systems of both",
    "about-so-far": "about {gap:length} from",
    "no-feature-near": "No feature lies within {reach:length} of a pipe. Allow more distance, or join by ID.",
    "no-hydrant-near": "No hydrant lies within {reach:length} of a pipe. Check the layer's coordinate system.",
    "threshold-too-small": "A logger's threshold must be at least {least:pressure}.",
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
    "steps-cut-nothing": "By the model, shutting {valves} cuts nothing off, so that step was not used.",
    "valves-left": "Not yet put back: {valves}. The readings since were left out of the survey.",
    "flow-reversed": "The flow will reverse in {pipes}, which may discolour the water. Turn the valves slowly.",
    "flow-faster": "The flow in {pipes} will reach {times:.1f} times its daily peak, which may discolour the water.",
    "half-off": "This step leaves {share:.0%} of the zone's customers without water.",
    "slow-meter": "The meter logs every {minutes:.0f} minutes, too seldom for steps of {step} minutes. "
    "Set it to log each minute, or have the crew read it.",
    "step-pressure-unknown": "The model was built with no pressure logger, so it cannot say what pressure those still "
    "on supply will keep. Have someone who knows the zone check each step.",
    "weak-steps": "Within these limits the best step has a {chance:.0%} chance of holding the leak, so many may be "
    "needed. Allow more valves in a step, or more customers off, if you can.",
    "valves-astray": "Valves that lie on no main of the model were left out: {valves}.",
    # The default method
    "demands-scaled": "The model's demands were multiplied by {factor:.2g} to match the measured inflow.",
    "demands-shifted": "The model's demand rises and falls {minutes} minutes {way} than the measured inflow, so its "
    "patterns were moved to match. Check the model's start time, and whether the readings are in summer time.",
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
