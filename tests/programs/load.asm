; P_LOAD brings in SMALL.CMD without running it, and refuses JUNK.CMD.
%include "check.inc"

        PROGRAM
        OS F_OPEN, small
        CHECK_BYTE "open", al, 0
        OS P_LOAD, small
        CHECK "load", ax, ne, ERROR
        CHECK "BX is AX", bx, ax
        push ds
        mov ds, ax
        CHECK "the base page is in the data group", [GROUP_BASE(DATA_GROUP)], ds
        CHECK_BYTES "data", BASE_PAGE_SIZE, "small data"
        mov ds, [GROUP_BASE(CODE_GROUP)]
        CHECK_BYTES "code", 0, 0e8h, 0, 0, 5eh
        mov ax, ds
        pop ds
        mov [mcb + MCB.base], ax
        OS F_CLOSE, small
        CHECK_BYTE "close", al, 0
        OS MC_FREE, mcb
        CHECK_BYTE "the memory is the caller's", al, 0

        OS F_OPEN, junk
        OS P_LOAD, junk
        CHECK "load of a file with no code", ax, ERROR
        CHECK "its error", cx, 33
        DONE

small   FILE "SMALL   CMD"
junk    FILE "JUNK    CMD"
mcb     times MCB_size db 0
        END_PROGRAM
