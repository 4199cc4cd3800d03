// A round pipe of diameter 1 and length 1 along x, in second-order tetrahedra.
SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 1, 0, 0, 0.5};
Physical Surface("wall") = {1};
Physical Surface("outlet") = {2};
Physical Surface("inlet") = {3};
Physical Volume("fluid") = {1};
Mesh.MeshSizeMax = 0.2;
Mesh.ElementOrder = 2;
