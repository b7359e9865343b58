// A quarter of the fluid around a unit sphere, 0.1276 above the wall y = 0.
SetFactory("OpenCASCADE");
Box(1) = {0, 0, 0, 16, 16, 16};
Sphere(2) = {0, 1.1276, 0, 1};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
e = 1e-3;
sphere() = Surface In BoundingBox{-1.1, 0.01, -1.1, 1.1, 2.3, 1.1};
across_x() = Surface In BoundingBox{-e, -e, -e, e, 17, 17};
across_x() += Surface In BoundingBox{16 - e, -e, -e, 17, 17, 17};
across_z() = Surface In BoundingBox{-e, -e, -e, 17, 17, e};
across_z() += Surface In BoundingBox{-e, -e, 16 - e, 17, 17, 17};
walls() = Surface In BoundingBox{-e, -e, -e, 17, e, 17};
walls() += Surface In BoundingBox{-e, 16 - e, -e, 17, 17, 17};
Physical Surface(1) = {sphere()};
Physical Surface(2) = {across_x()};
Physical Surface(3) = {across_z()};
Physical Surface(4) = {walls()};
Physical Volume(1) = {3};

// Finest in the film, and growing with the distance from it and from the sphere.
Field[1] = MathEval;
from_film = "sqrt(x^2 + y^2 + z^2)";
from_sphere = "abs(sqrt(x^2 + (y - 1.1276)^2 + z^2) - 1)";
Field[1].F = StrCat("min(0.035 + 0.135 * ", from_film, ", 0.6 + ", from_sphere, ") + max(0, ", from_film, " - 2.5)");
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.MshFileVersion = 2.2;
