// A quarter of the section of a long cylinder of radius 1, in curved 9-node quadrilaterals.
Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0};
Point(3) = {0, 1, 0};
Line(1) = {1, 2};
Circle(2) = {2, 1, 3};
Line(3) = {3, 1};
Curve Loop(1) = {1, 2, 3};
Plane Surface(1) = {1};

Physical Surface("clay") = {1};
Physical Curve("base") = {1};
Physical Curve("rim") = {2};
Physical Curve("side") = {3};

Mesh.MeshSizeMin = 0.5;
Mesh.MeshSizeMax = 0.5;
Mesh.SubdivisionAlgorithm = 1;
Mesh.ElementOrder = 2;
Mesh.MshFileVersion = 2.2;
