# The part of real.py that runs in Godot. It prints what Godot has made of each file, as one line of JSON.
extends SceneTree


func describe(file: String, times: Array) -> Dictionary:
	var scene: Node = load("res://" + file).instantiate()
	root.add_child(scene)
	var player: AnimationPlayer = scene.find_children("*", "AnimationPlayer")[0]
	var skeleton: Skeleton3D = scene.find_children("*", "Skeleton3D")[0]
	var animations := {}
	for title in player.get_animation_list():
		var animation := player.get_animation(title)
		var poses := []
		player.play(title)
		for time in times:
			player.seek(time, true)
			var joints := {}
			for bone in skeleton.get_bone_count():
				var place := (skeleton.global_transform * skeleton.get_bone_global_pose(bone)).origin
				joints[skeleton.get_bone_name(bone)] = [place.x, -place.z, place.y]  # In Blender's axes.
			poses.append(joints)
		var loops := animation.loop_mode != Animation.LOOP_NONE
		animations[title] = {"seconds": animation.length, "loops": loops, "poses": poses}
	var skins := scene.find_children("*", "MeshInstance3D").filter(func(mesh): return mesh.skin != null).size()
	scene.free()
	return {"animations": animations, "skins": skins}


func _process(_delta: float) -> bool:
	var asked: Dictionary = JSON.parse_string(FileAccess.get_file_as_string("res://asked.json"))
	var found := {}
	for file in asked["files"]:
		found[file] = describe(file, asked["times"])
	print("Found ", JSON.stringify(found))
	return true
