// A block 0.5 by 0.5 and 1 high, in hexahedra.
Point(1) = {0, 0, 0};
edge() = Extrude{0.5, 0, 0}{Point{1}; Layers{1};};
base() = Extrude{0, 0.5, 0}{Curve{edge(1)}; Layers{1}; Recombine;};
body() = Extrude{0, 0, 1}{Surface{base(1)}; Layers{6}; Recombine;};

Physical Volume("clay") = {body(1)};
Physical Surface("base") = {base(1)};
Physical Surface("top") = {body(0)};
Physical Surface("side") = {body({2 : 5})};
