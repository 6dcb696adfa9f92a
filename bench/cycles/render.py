"""Renders a job of main.go with Cycles. The job is the last argument, as JSON."""

import json
import math
import sys
import time

import bpy
from mathutils import Matrix, Vector

job = json.loads(sys.argv[-1])
bpy.ops.wm.read_factory_settings(use_empty=True)
scene = bpy.context.scene


def z_up(v):
    return Vector((v[0], -v[2], v[1]))


def principled(description):
    material = bpy.data.materials.new(description["Name"])
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value = description["BaseColor"]
    inputs["Metallic"].default_value = description["Metallic"]
    inputs["Roughness"].default_value = description["Roughness"]
    inputs["Specular IOR Level"].default_value = description["Specular"] / 2
    inputs["Emission Color"].default_value = description["Emission"] + [1]
    inputs["Emission Strength"].default_value = 1
    return material


def load_model():
    if not job["Materials"]:
        bpy.ops.import_scene.gltf(filepath=job["Model"])
        return
    bpy.ops.wm.obj_import(filepath=job["Model"])
    materials = {m["Name"]: principled(m) for m in job["Materials"]}
    for mesh in bpy.data.meshes:
        if not mesh.materials:
            mesh.materials.append(None)
        for slot, old in enumerate(mesh.materials):
            mesh.materials[slot] = materials.get(old.name if old else "", materials[""])


def add_camera():
    given = job["Camera"]
    back = (z_up(given["Eye"]) - z_up(given["Target"])).normalized()
    right = z_up(given["Up"] if any(given["Up"]) else (0, 1, 0)).cross(back).normalized()
    camera = bpy.data.cameras.new("camera")
    camera.sensor_fit = "VERTICAL"
    camera.angle_y = math.radians(given["FOV"])
    camera.clip_start = max(given["Near"], 1e-4)
    scene.camera = bpy.data.objects.new("camera", camera)
    rotation = Matrix((right, back.cross(right), back)).transposed().to_4x4()
    scene.camera.matrix_world = Matrix.Translation(z_up(given["Eye"])) @ rotation
    scene.collection.objects.link(scene.camera)


def add_environment():
    scene.world = bpy.data.worlds.new("world")
    tree = scene.world.node_tree
    texture, mapping, direction = (tree.nodes.new("ShaderNode" + kind) for kind in ("TexEnvironment", "Mapping", "TexCoord"))
    texture.image = bpy.data.images.load(job["Environment"])
    # The middle of the map is at +X in Blender. Ours is at -Z, which is Blender's +Y.
    mapping.inputs["Rotation"].default_value[2] = -math.pi / 2
    tree.links.new(direction.outputs["Generated"], mapping.inputs["Vector"])
    tree.links.new(mapping.outputs["Vector"], texture.inputs["Vector"])
    tree.links.new(texture.outputs["Color"], tree.nodes["Background"].inputs["Color"])


def configure():
    render, cycles = scene.render, scene.cycles
    render.engine = "CYCLES"
    render.resolution_x, render.resolution_y, render.resolution_percentage = job["Width"], job["Height"], 100
    render.use_persistent_data = True
    render.image_settings.file_format = "OPEN_EXR"
    cycles.use_denoising = cycles.use_adaptive_sampling = False
    cycles.pixel_filter_type, cycles.filter_width = "BOX", 1
    cycles.sample_clamp_direct = cycles.sample_clamp_indirect = cycles.blur_glossy = 0
    # Cycles does not count the bounce of direct light.
    bounces = job["Bounces"] - 1
    cycles.max_bounces = cycles.diffuse_bounces = cycles.glossy_bounces = cycles.transmission_bounces = bounces


def processor_seconds(samples, seed):
    scene.cycles.samples, scene.cycles.seed = samples, seed
    scene.update_tag()  # or the kept data keeps its settings too
    start = time.process_time()
    bpy.ops.render.render()
    return time.process_time() - start


load_model()
add_camera()
if job["Environment"]:
    add_environment()
configure()

# The first render builds the scene. The second has all that a render costs besides its samples, and one sample.
processor_seconds(1, 0)
overhead = processor_seconds(1, 1)
seconds = 0
for seed in range(2):
    seconds += (processor_seconds(job["Samples"], seed + 2) - overhead) / 2
    bpy.data.images["Render Result"].save_render(f"{job['Output']}-{seed}.exr")
with open(job["Output"] + ".seconds", "w") as file:
    file.write(repr(seconds * job["Samples"] / (job["Samples"] - 1)))
