"""Makes a survey of a building with Sionna RT, NVIDIA's ray tracer, which is an optional extra.

`faces` turns a map into walls, `scene` traces them in 3D, and `surveyor` chooses the points and
models the receiver.
"""
