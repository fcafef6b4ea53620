/* Between bare.c and the start-up code of a target without an operating system. */
#ifndef RCM_BARE_H
#define RCM_BARE_H

#include "port.h"

typedef struct {
    uint8_t *next, *end;
} bare_region;

extern bare_region bare_heap, bare_flash;

void bare_print(const char *text);
void bare_exit(int status) __attribute__((noreturn));

int main(void);

#endif
