"""The numbers that turn parts into a simulated body, and that the engines run it with.

A creature carries its own copy, and a stored result carries its creature. So a result is always simulated as it was
trained, whatever CURRENT says by then. Each default is the value that held before its field was first stored, and
never changes. To change the physics, change CURRENT. A new rule gets a new field, whose default switches it off.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Physics:
    # Masses and motors.
    lightest_link: float = 0.004  # Share of the whole mass; lighter links upset the solvers.
    motor_lag: float = 0.04  # s; a motor's damping over its stiffness.
    full_torque_error: float = 0.6  # rad from its target at which a motor gives all that it has.
    leg_stiffness: float = 13.0  # Per rad, in body weights times the leg's lever, shared among the feet.
    back_stiffness: float = 7.0  # Per rad, in body weights times the leg's length, of a spine that carries legs.
    belly_stiffness: float = 1.5  # Per rad, in body weights times 1 m: the most for a link that lies on the ground.
    holding: tuple[tuple[str, float], ...] = (  # For other links, by role: the stiffness over the load's moment.
        ("TRUNK", 16.0),
        ("NECK", 14.0),
        ("HEAD", 14.0),
        ("TAIL", 9.0),
        ("ARM", 10.0),
        ("PASSIVE", 2.0),
    )
    long_reach: float = 1.5  # 1/m; a load further out than its inverse is held more stiffly, to keep off the ground.
    usual_links: tuple[tuple[str, int], ...] = (("TRUNK", 3), ("NECK", 1), ("TAIL", 3))  # Each of more is stiffer.
    role_lags: tuple[tuple[str, float], ...] = ()  # s, for links that are damped more than `motor_lag`.

    # Both engines.
    control_rate: int = 30  # Hz in standard time, at which the motors get new targets and the motion is recorded.
    substeps: int = 3  # In a control step. With two, a landing foot goes 4% of the height into the ground.
    friction: float = 1.0
    clawed_friction: float = 2.0  # Sprawled legs push sideways. That much grip would trip upright ones.
    belly_friction: tuple[float, float] = (0.125, 2.0)  # Along and across a legless body, as a snake's scales have it.
    limbs_hit_trunk: bool = True  # If not, a thigh or an upper arm may press into the trunk, as it does into flesh.
    limp_torque: float = 0.01  # The share of its torque that a ragdoll's motor keeps.

    # MuJoCo. A motor at its force limit is integrated explicitly, which flings a light link. So the torque is limited
    # by holding each step's target near enough, and MuJoCo's own limit catches only an impact.
    backstop: float = 3  # That limit, over the motor's torque.
    rotor: float = 0.05  # Inertia, over one substep's damping. It keeps a light link from chattering.
    limp_cuts: int = 8  # A limp tail whips too fast for the usual substep, so that is cut into this many.
    ground_margin: float = 0.006  # m over which the ground starts to push. A hard edge makes a light foot chatter.
    contact_impedance: tuple[float, float, float] = (0.3, 0.995, 0.009)  # MuJoCo's solimp.
    limit_impedance: tuple[float, float, float] = (0.98, 0.995, 0.002)
    solver_tolerance: float = 1e-3
    foot_hold: float = 0.0  # MuJoCo's impratio under feet, with a round cone of friction. At 0, planted feet creep.

    # PyBullet.
    solver_iterations: int = 40
    contact_threshold: float = 0.15  # Of a link's size. By default a small foot is seen only once it has sunk.
    contact_correction: float = 0.15  # Bullet's ERP.
    stable_pd_substeps: int = 30  # Stable PD ignores contacts, so a link's inertia must outweigh a substep's damping.

    @property
    def strength(self) -> float:
        """How many times the usual torque its motors may give. They are no stiffer for that."""
        return round(self.full_torque_error / Physics.full_torque_error, 6)

    def with_strength(self, strength: float) -> "Physics":
        return replace(self, full_torque_error=strength * Physics.full_torque_error)


FORMAT_1 = Physics()  # What all work was trained with that does not say.
CURRENT = Physics(  # What new work is trained with. Tails, necks and arms are soft, and damped so as not to whip.
    holding=(
        ("TRUNK", 16.0),
        ("SHOULDER", 14.0),
        ("NECK", 11.0),
        ("HEAD", 11.0),
        ("TAIL", 7.0),
        ("ARM", 9.0),
        ("PASSIVE", 2.0),
    ),
    limbs_hit_trunk=False,
    foot_hold=10.0,
    role_lags=(("NECK", 0.06), ("HEAD", 0.06), ("TAIL", 0.1), ("ARM", 0.06)),
)
