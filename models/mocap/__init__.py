"""From a recording of any skeleton to a clip that is fitted to a creature."""
