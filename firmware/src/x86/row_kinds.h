/* The shapes of gain stage that gain_row has a loop for, at either width of vector. */
#ifndef RCM_ROW_KINDS_H
#define RCM_ROW_KINDS_H

#include "../gain_kernels.h"

/* What a loop is specialised for: constants, once it is inlined. */
typedef struct {
    int read; /* planes that make the activity; 0 takes stored bins */
    int planes, order;
    bool across;
} row_kind;

#define BY_DIRECTION(loop, row, count, read, planes, order)                                        \
    ((row)->exchange->across ? loop(row, count, (row_kind){read, planes, order, true})             \
                             : loop(row, count, (row_kind){read, planes, order, false}))

#define BY_ORDER(loop, row, count, read, planes)                                                   \
    ((row)->exchange->order == 1 ? BY_DIRECTION(loop, row, count, read, planes, 1)                 \
                                 : BY_DIRECTION(loop, row, count, read, planes, 2))

#define BY_SOURCE(loop, row, count, planes)                                                        \
    ((row)->activity ? BY_ORDER(loop, row, count, planes, planes)                                  \
                     : BY_ORDER(loop, row, count, 0, planes))

/* Calls `loop(row, count, kind)`, with the row's kind as a constant. */
#define BY_ROW_KIND(loop, row, count)                                                              \
    do {                                                                                           \
        if ((row)->planes == 1) {                                                                  \
            BY_SOURCE(loop, row, count, 1);                                                        \
        } else if ((row)->planes == 2) {                                                           \
            BY_SOURCE(loop, row, count, 2);                                                        \
        } else if ((row)->activity && (row)->activity->planes == 1) {                              \
            BY_ORDER(loop, row, count, 1, 3);                                                      \
        } else {                                                                                   \
            BY_SOURCE(loop, row, count, 3);                                                        \
        }                                                                                          \
    } while (0)

#endif
