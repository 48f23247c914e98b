// The section of an axisymmetric specimen of radius 0.5 and height 1, in triangles.
SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 0.5, 1};

Physical Surface("clay") = {1};
Physical Curve("base") = {1};
Physical Curve("side") = {2, 4};
Physical Curve("top") = {3};

Mesh.MeshSizeMin = 0.2;
Mesh.MeshSizeMax = 0.2;
