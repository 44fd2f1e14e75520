"""Evolves one module with NEAT."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import neat
import numpy as np

from ...sim.body.creature import Creature
from .body import reaching_hinges
from .modules import BALANCE, REACHING, SENSES, SkillModule

POPULATION = 48
POWER = (0.02, 0.12, 0.12)  # Of a weight's mutation, for each skill; it falls to a third as a search goes on.
POWER_HALF_LIFE = 25  # Generations in which it falls half of the way.
FIRST_WEIGHT_POWER = 0.1  # Only until a search sets its own.
BIAS_POWER = 0.015
BIAS_RATE = 0.15  # The chance that each bias mutates, in a generation.
WEIGHT_RATE = 0.3  # The chance that each weight mutates, in a generation.
LARGEST_GENE = 8  # Either way, for a weight or a bias.
ALIGNED = 0.7  # The cosine from which a hinge counts as pitching, or as rolling.

# NEAT's other settings, under the library's names.
STRUCTURE_RATES = {"conn_add_prob": 0.3, "conn_delete_prob": 0.03, "node_add_prob": 0.02, "node_delete_prob": 0.01}
SWITCH_RATE = 0.002  # The chance that a link is turned on or off.
COMPATIBILITY = {"compatibility_disjoint_coefficient": 1.0, "compatibility_weight_coefficient": 2.0}
SPECIES = {"compatibility_threshold": 1.2}
STAGNATION = {"species_fitness_func": "max", "max_stagnation": 20, "species_elitism": 1}
REPRODUCTION = {"elitism": 2, "survival_threshold": 0.2, "min_species_size": 2}


def _gene(name: str, mean: float, rate: float, power: float) -> dict[str, float]:
    settings = {"init_mean": mean, "init_stdev": 0, "replace_rate": 0, "mutate_rate": rate, "mutate_power": power}
    settings |= {"max_value": LARGEST_GENE, "min_value": -LARGEST_GENE}
    return {f"{name}_{key}": value for key, value in settings.items()}


def _config(outputs: int) -> Any:
    genome: dict[str, Any] = {"num_inputs": SENSES + outputs, "num_outputs": outputs, "num_hidden": 0}
    genome |= {
        "feed_forward": True,
        "initial_connection": "unconnected",
        "enabled_default": True,
        "enabled_mutate_rate": SWITCH_RATE,
    }
    genome |= COMPATIBILITY | STRUCTURE_RATES
    for kind, only in (("activation", "tanh"), ("aggregation", "sum")):
        genome |= {f"{kind}_default": only, f"{kind}_options": only, f"{kind}_mutate_rate": 0}
    genome |= _gene("bias", 0, BIAS_RATE, BIAS_POWER)
    genome |= _gene("response", 1, 0, 0)
    genome |= _gene("weight", 0, WEIGHT_RATE, FIRST_WEIGHT_POWER)
    sections: dict[str, dict[str, Any]] = {
        "NEAT": {"pop_size": POPULATION, "fitness_criterion": "max", "fitness_threshold": 0}
        | {"no_fitness_termination": True, "reset_on_extinction": False},
        "DefaultGenome": genome | {"single_structural_mutation": False, "structural_mutation_surer": "default"},
        "DefaultSpeciesSet": SPECIES,
        "DefaultStagnation": STAGNATION,
        "DefaultReproduction": REPRODUCTION,
    }
    lines = []
    for name, section in sections.items():
        lines.append(f"[{name}]")
        lines += [f"{key} = {value}" for key, value in section.items()]
    with tempfile.TemporaryDirectory() as folder:  # The library reads its settings only from a file.
        path = Path(folder) / "neat.ini"
        path.write_text("\n".join(lines), encoding="ascii")
        return neat.Config(
            neat.DefaultGenome, neat.DefaultReproduction, neat.DefaultSpeciesSet, neat.DefaultStagnation, str(path)
        )


def first_links(body: Creature, limb: list[int], skill: int) -> list[tuple[int, int]]:
    """Return the (input, output) pairs that a skill's genomes begin with. NEAT adds and removes from there."""
    roles = np.array([body.links[link].role for link in body.hinge_links])
    if skill == 0:
        return [(SENSES + output, output) for output in range(body.dof) if roles[output] == "TRUNK"]
    legs = np.flatnonzero(np.isin(roles, ("LEG", "FOOT", "TRUNK")))
    together = np.abs(body.mirror).argmax(1) >= np.arange(body.dof)
    pitching = np.abs(body.axes[:, 1]) > ALIGNED
    rolling = np.abs(body.axes[:, 0]) > ALIGNED
    sagittal = [int(hinge) for hinge in legs if together[hinge] and pitching[hinge]]
    if skill == 2:
        return [(REACHING, int(output)) for output in {*np.flatnonzero(reaching_hinges(body, limb)), *sagittal}]
    lateral = [int(hinge) for hinge in legs if rolling[hinge] if not together[hinge] or roles[hinge] == "TRUNK"]
    # The weight's place and velocity, forward and sideways.
    return [(BALANCE.start + sense, output) for sense in range(4) for output in (sagittal, lateral)[sense % 2]]


def _module(genome: Any, config: Any) -> SkillModule:
    """A node that nothing feeds still gives its bias, which the library's own network would leave out."""
    inputs = config.num_inputs
    nodes = {key: row for row, key in enumerate(sorted(genome.nodes))}
    weights = np.zeros((inputs + len(nodes), len(nodes)), np.float32)
    enabled = [
        key
        for key, gene in genome.connections.items()
        if gene.enabled and key[1] in nodes and (key[0] < 0 or key[0] in nodes)
    ]
    for source, sink in enabled:
        row = -1 - source if source < 0 else inputs + nodes[source]
        weights[row, nodes[sink]] = genome.connections[source, sink].weight
    depth = 1
    reached = weights[inputs:].any(0)
    while reached.any() and depth < len(nodes):
        depth = depth + 1
        reached = weights[inputs:][reached].any(0)
    biases = np.array([genome.nodes[key].bias for key in nodes], np.float32)
    return SkillModule(weights[:inputs], weights[inputs:], biases, depth)


def evolve(
    outputs: int,
    links: list[tuple[int, int]],
    skill: int,
    fitness: Callable[[list[SkillModule]], np.ndarray],
    seed: int,
) -> Iterator[tuple[list[SkillModule], float]]:
    """Yield each generation's modules, the fittest first, and its best fitness, without end."""
    config = _config(outputs)
    population = neat.Population(config, seed=seed)
    settings = config.genome_config
    rng = np.random.default_rng(seed)
    for genome in population.population.values():
        for source, sink in sorted(links):
            genome.add_connection(settings, -1 - source, sink, float(rng.normal(0, POWER[skill])), True)
    ranked: list[tuple[float, SkillModule]] = []

    def assess(genomes: list[tuple[int, Any]], _: Any) -> None:
        modules = [_module(genome, settings) for _, genome in genomes]
        ranked[:] = zip(fitness(modules).tolist(), modules, strict=True)
        for (_, genome), (score, _) in zip(genomes, ranked, strict=True):
            genome.fitness = score

    while True:
        settings.weight_mutate_power = POWER[skill] * (1 + 2 / (1 + population.generation / POWER_HALF_LIFE)) / 3
        population.run(assess, 1)
        ranked.sort(key=lambda entry: -entry[0])
        yield [module for _, module in ranked], ranked[0][0]
