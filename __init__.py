"""Motor Babble: gaits for rigged creatures, learned from the body alone.

Background processes import this package without Blender, so bpy is imported only on registration.
"""


def register() -> None:
    from . import registration

    registration.register()


def unregister() -> None:
    from . import registration

    registration.unregister()
