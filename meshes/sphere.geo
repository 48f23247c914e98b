// An eighth of a sphere of radius 1, in curved 10-node tetrahedra.
SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1, 0, Pi / 2, Pi / 2};

gap = 1e-3;
x_plane() = Surface In BoundingBox{-gap, -2, -2, gap, 2, 2};
y_plane() = Surface In BoundingBox{-2, -gap, -2, 2, gap, 2};
z_plane() = Surface In BoundingBox{-2, -2, -gap, 2, 2, gap};
shell() = Surface{:};
shell() -= {x_plane(), y_plane(), z_plane()};

Physical Volume("clay") = {1};
Physical Surface("shell") = {shell()};
Physical Surface("x_plane") = {x_plane()};
Physical Surface("y_plane") = {y_plane()};
Physical Surface("z_plane") = {z_plane()};

Mesh.MeshSizeMin = 0.35;
Mesh.MeshSizeMax = 0.35;
Mesh.ElementOrder = 2;
Mesh.Binary = 1;
