# The part of game_set.py that runs in Godot. It plays each clip as a game would, and prints what it finds as JSON.
extends SceneTree

const SAMPLES := 60  # In a stride of the blend.


func joints(skeleton: Skeleton3D, root_bone: int) -> Array:
	var places := []
	var to_root := skeleton.get_bone_global_pose(root_bone).affine_inverse()
	for bone in skeleton.get_bone_count():
		var place := to_root * skeleton.get_bone_global_pose(bone).origin
		places.append([place.x, place.y, place.z])
	return places


func blended(scene: Node, player: AnimationPlayer, skeleton: Skeleton3D, track: NodePath, names: Array) -> Array:
	var blend := AnimationNodeBlendSpace1D.new()
	for number in names.size():
		var clip := AnimationNodeAnimation.new()
		clip.animation = names[number]
		clip.use_custom_timeline = true
		clip.timeline_length = 1.0
		clip.stretch_time_scale = true
		clip.loop_mode = Animation.LOOP_LINEAR
		blend.add_blend_point(clip, number)
	blend.sync = true
	var tree := AnimationTree.new()
	scene.add_child(tree)
	tree.anim_player = tree.get_path_to(player)
	tree.tree_root = blend
	tree.root_motion_track = track
	tree.callback_mode_process = AnimationMixer.ANIMATION_CALLBACK_MODE_PROCESS_MANUAL
	tree.set("parameters/blend_position", 0.5 if names.size() > 1 else 0.0)
	var gone := Vector3.ZERO
	var poses := []
	for sample in 3 * SAMPLES:
		tree.advance(1.0 / SAMPLES)
		gone += tree.get_root_motion_position()
		var places := []
		for bone in skeleton.get_bone_count():
			var pose := skeleton.get_bone_global_pose(bone).translated(gone) * skeleton.get_bone_global_rest(bone).affine_inverse()
			places.append([pose.basis.x, pose.basis.y, pose.basis.z, pose.origin].map(func(v): return [v.x, v.y, v.z]))
		poses.append({"gone": [gone.x, gone.y, gone.z], "moves": places})
	tree.free()
	return poses.slice(SAMPLES - 1)


func skin(scene: Node, skeleton: Skeleton3D) -> Array:
	var points := []
	for mesh in scene.find_children("*", "MeshInstance3D").filter(func(each): return each.skin != null):
		for surface in mesh.mesh.get_surface_count():
			var arrays: Array = mesh.mesh.surface_get_arrays(surface)
			var each: int = arrays[Mesh.ARRAY_BONES].size() / arrays[Mesh.ARRAY_VERTEX].size()
			for vertex in arrays[Mesh.ARRAY_VERTEX].size():
				var weights := Array(arrays[Mesh.ARRAY_WEIGHTS].slice(each * vertex, each * (vertex + 1)))
				var bind: int = arrays[Mesh.ARRAY_BONES][each * vertex + weights.find(weights.max())]
				var place: Vector3 = arrays[Mesh.ARRAY_VERTEX][vertex]
				points.append([place.x, place.y, place.z, skeleton.find_bone(mesh.skin.get_bind_name(bind))])
	return points


func _process(_delta: float) -> bool:
	var sheet: Dictionary = JSON.parse_string(FileAccess.get_file_as_string("res://set.json"))
	var scene: Node = load("res://set.glb").instantiate()
	root.add_child(scene)
	var player: AnimationPlayer = scene.find_children("*", "AnimationPlayer")[0]
	var skeleton: Skeleton3D = scene.find_children("*", "Skeleton3D")[0]
	var root_bone := skeleton.find_bone(sheet["root_bone"])
	var track := NodePath("%s:%s" % [scene.get_path_to(skeleton), sheet["root_bone"]])
	var names := {}
	for clip in sheet["clips"]:
		names[clip["role"]] = clip["name"]
	var found := {"skin": skin(scene, skeleton), "clips": {}, "bones": [], "parents": []}
	for bone in skeleton.get_bone_count():
		found["bones"].append(skeleton.get_bone_name(bone))
		found["parents"].append(skeleton.get_bone_parent(bone))
	found["walk"] = blended(scene, player, skeleton, track, [names["walk"]])
	found["blend"] = blended(scene, player, skeleton, track, [names["walk"], names["run"]])
	found["back"] = blended(scene, player, skeleton, track, [names["walk back"]])
	for role in names:
		var animation := player.get_animation(names[role])
		var clip := {"seconds": animation.length, "loops": animation.loop_mode != Animation.LOOP_NONE, "ends": []}
		for time in [0.0, animation.length - 1e-4]:
			skeleton.reset_bone_poses()
			player.play(names[role])
			player.seek(time, true)
			clip["ends"].append(joints(skeleton, root_bone))
		found["clips"][role] = clip
	print("Found ", JSON.stringify(found))
	return true
