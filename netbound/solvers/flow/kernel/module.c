/* Makes the kernel an extension module, so that it is built and found as one. It holds no Python objects. */
#include <Python.h>

#include "exports.h"

EXPORT Int nb_digest(void) { return NETBOUND_DIGEST; }

static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_kernel", NULL, 0, NULL};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&definition); }
