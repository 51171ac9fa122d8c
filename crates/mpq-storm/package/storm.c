/* The only source of the target `storm`. CMakeLists.txt says why it has one. */
typedef int storm_source;
