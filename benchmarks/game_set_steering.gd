# Builds the scene that the manual's page on games describes, holds its keys down, and prints where the body goes.
extends SceneTree

const HELD := 240  # Frames for each key, at 60 a second. The first half is for getting up to speed.

var body := CharacterBody3D.new()
var frame := 0
var places := []


func _initialize() -> void:
	var sheet: Dictionary = JSON.parse_string(FileAccess.get_file_as_string("res://set.json"))
	var clips := {}
	for clip in sheet["clips"]:
		clips[clip["role"]] = clip
	var scene: Node = load("res://set.glb").instantiate()
	var shape := CollisionShape3D.new()
	shape.shape = CapsuleShape3D.new()
	var tree := AnimationTree.new()
	tree.name = "AnimationTree"
	for child in [scene, shape, tree]:
		body.add_child(child)
	tree.anim_player = tree.get_path_to(scene.find_children("*", "AnimationPlayer")[0])
	var skeleton: Skeleton3D = scene.find_children("*", "Skeleton3D")[0]
	tree.root_motion_track = NodePath("%s:%s" % [scene.get_path_to(skeleton), sheet["root_bone"]])
	var blend := AnimationNodeBlendSpace1D.new()
	blend.sync = true
	blend.max_space = 2
	for role in ["idle", "walk", "run"]:
		var node := AnimationNodeAnimation.new()
		node.animation = clips[role]["name"]
		if role != "idle":
			node.use_custom_timeline = true
			node.stretch_time_scale = true
			node.loop_mode = Animation.LOOP_LINEAR
			node.timeline_length = (clips["walk"]["seconds"] + clips["run"]["seconds"]) / 2
		blend.add_blend_point(node, blend.get_blend_point_count())
	tree.tree_root = blend
	body.set_script(load("res://manual.gd"))
	root.add_child(body)


func _process(_delta: float) -> bool:
	if frame % (HELD / 2) == 0:
		places.append([body.position.x, body.position.z])
	if frame == 0:
		Input.action_press("ui_up")
	elif frame == HELD:
		var shift := InputEventKey.new()
		shift.keycode = KEY_SHIFT
		shift.pressed = true
		Input.parse_input_event(shift)
	elif frame == 2 * HELD:
		Input.action_press("ui_left")
	elif frame == 3 * HELD:
		print("Found ", JSON.stringify({"places": places, "seconds": HELD / 120.0}))
	frame += 1
	return frame > 3 * HELD
