"""Writes blender_poses.tsv, against which TestPosesMatchBlender checks the animations of real models.

From the root of the repository, with VKRT_MODELS set:

    scripts/encoders.sh scripts/debian.sh run blender \\
        blender -b --factory-startup --python-exit-code 1 -P scene/testdata/blender_poses.py
"""

import json
import os
import struct
import subprocess
import tempfile

import bpy
import numpy as np

MODELS = [
    "animated/BoxAnimated/BoxAnimated.glb",
    "animated/InterpolationTest/InterpolationTest.glb",
    "animated/MorphStressTest/MorphStressTest.glb",
    "animated/SimpleSkin/SimpleSkin.gltf",
    "gltf/Fox/Fox.glb",
    "compressed/CesiumMan/CesiumMan.gltf",
]
SAMPLES = 4  # of the corners that move
FPS = 24


def read_json(path):
    with open(path, "rb") as file:
        data = file.read()
    if data[:4] == b"glTF":
        data = data[20 : 20 + struct.unpack_from("<I", data, 12)[0]]
    return json.loads(data)


def open_animation(path, index):
    """Imports a model with one animation alone, and returns the times of its keys."""
    from io_scene_gltf2.io.imp.gltf2_io_gltf import glTFImporter

    read = glTFImporter.read

    def read_one(importer):
        read(importer)
        importer.data.animations = [importer.data.animations[index]]

    bpy.ops.wm.read_factory_settings(use_empty=True)
    bpy.context.scene.render.fps = FPS
    glTFImporter.read = read_one
    try:
        bpy.ops.import_scene.gltf(filepath=path, disable_bone_shape=True)
    finally:
        glTFImporter.read = read
    bags = [bag for action in bpy.data.actions for layer in action.layers for strip in layer.strips for bag in strip.channelbags]
    return sorted({key.co.x / FPS for bag in bags for curve in bag.fcurves for key in curve.keyframe_points})


def corners_at(seconds):
    """Returns the corners of all triangles in the world, with glTF's axes."""
    frame = seconds * FPS
    bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
    graph, corners = bpy.context.evaluated_depsgraph_get(), []
    for item in sorted(bpy.context.scene.objects, key=lambda item: item.name):
        if item.type == "MESH":
            posed = item.evaluated_get(graph)
            points = [posed.matrix_world @ vertex.co for vertex in posed.data.vertices]
            corners += [points[v] for triangle in posed.data.loop_triangles for v in triangle.vertices]
    return np.array([(p.x, p.z, -p.y) for p in corners])


def rows(folder, model, scratch):
    path = os.path.join(folder, model)
    document = read_json(path)
    if "KHR_draco_mesh_compression" in document.get("extensionsUsed", []):  # Debian's Blender has no decoder.
        compressed, path = path, os.path.join(scratch, "plain.glb")
        subprocess.run(["gltf-transform", "copy", compressed, path], check=True)
    for index in range(len(document["animations"])):
        keys = open_animation(path, index)
        early, late = len(keys) // 3, 2 * len(keys) // 3
        moments = [("key", keys[early]), ("key", keys[late])]
        moments += [("half", (keys[late - 1] + keys[late]) / 2), ("between", 0.7 * keys[early] + 0.3 * keys[early + 1])]
        moments += [("after", keys[-1] + 1)]
        poses = [corners_at(seconds) for _, seconds in moments]
        travel = np.ptp(np.array(poses), axis=0).max(axis=1)
        moving = np.flatnonzero(travel >= travel.max() / 4)
        picked = moving[np.linspace(0, len(moving) - 1, SAMPLES).astype(int)]
        for (kind, seconds), corners in zip(moments, poses):
            points = [corners.min(axis=0), corners.max(axis=0), corners.mean(axis=0), *corners[picked]]
            yield [model, str(index), kind, f"{seconds:.9g}"] + [" ".join(f"{round(x, 6) + 0:.6g}" for x in p) for p in points]


with open(os.path.splitext(__file__)[0] + ".tsv", "w", encoding="utf-8") as table, tempfile.TemporaryDirectory() as work:
    print(f"# Made by blender_poses.py with Blender {bpy.app.version_string}.", file=table)
    print("# model, animation, kind of moment, seconds; the least, greatest and mean corner; corners that move", file=table)
    for name in MODELS:
        for row in rows(os.environ["VKRT_MODELS"], name, work):
            print("\t".join(row), file=table)
