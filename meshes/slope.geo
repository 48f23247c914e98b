// Half of a clay-filled valley with a fill slope, on bedrock that rises at 1 in 2.5. Metres.
size = 2.5;
Point(1) = {0, 0, 0, size};
Point(2) = {20, 8, 0, size};
Point(3) = {40, 16, 0, size};
Point(4) = {26, 16, 0, size};
Point(5) = {10, 8, 0, size / 2};
Point(6) = {0, 8, 0, size};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 5};
Line(5) = {5, 6};
Line(6) = {6, 1};
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6};
Plane Surface(1) = {1};
Curve Loop(2) = {2, 3, 4, -7};
Plane Surface(2) = {2};

Physical Surface("clay") = {1};
Physical Surface("fill") = {2};
Physical Curve("bedrock") = {1, 2};
Physical Curve("crest") = {3};
Physical Curve("face") = {4};
Physical Curve("valley") = {5};
Physical Curve("centre_line") = {6};
