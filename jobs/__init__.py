"""Background processes and the messages between them. Never imports bpy."""
