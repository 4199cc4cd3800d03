// The channel and cylinder of Schäfer and Turek (1996). Second-order elements keep the cylinder
// round with few of them.
far = 0.05;
near = 0.008;

Point(1) = {0, 0, 0, far};
Point(2) = {2.2, 0, 0, 2 * far};
Point(3) = {2.2, 0.41, 0, 2 * far};
Point(4) = {0, 0.41, 0, far};
Line(1) = {1, 2};
Line(2) = {2, 3};
Line(3) = {3, 4};
Line(4) = {4, 1};

Point(5) = {0.2, 0.2, 0, near};
For k In {0 : 3}
  Point(6 + k) = {0.2 + 0.05 * Cos(k * Pi / 2), 0.2 + 0.05 * Sin(k * Pi / 2), 0, near};
EndFor
For k In {0 : 3}
  Circle(5 + k) = {6 + k, 5, 6 + (k + 1) % 4};
EndFor

Curve Loop(1) = {1 : 4};
Curve Loop(2) = {5 : 8};
Plane Surface(1) = {1, 2};

Physical Curve("inlet") = {4};
Physical Curve("outlet") = {2};
Physical Curve("walls") = {1, 3};
Physical Curve("cylinder") = {5 : 8};
Physical Surface("fluid") = {1};
Mesh.ElementOrder = 2;
