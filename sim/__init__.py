"""Bodies, physics engines, tasks and gait measures. Never imports bpy."""
