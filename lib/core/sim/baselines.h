/* SPDX-License-Identifier: GPL-3.0-or-later */
/* The schemes that the paper compares itself with. The coherent ones take frames whose
 * blocks are the data matrices themselves. */
#ifndef DSTBC_CORE_SIM_BASELINES_H
#define DSTBC_CORE_SIM_BASELINES_H

#include "decode/engine.h"

engine_maker coherent_itic_create, coherent_mmpl_create, coherent_ml_create,
    zero_forcing_create, iuif_create;

#endif
