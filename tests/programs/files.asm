; The everyday file calls, on the current drive, which is left as it was found.
%include "check.inc"

RECORDS equ 300                         ; more than two extents

%macro SEEK 1
        mov word [file + FCB.random], %1
%endmacro

        PROGRAM
        OS DRV_GET
        mov [drive], al
        call free_records
        mov [free], ax
        mov [free + 2], dx
        OS F_DMAOFF, buffer
        OS F_OPEN, file
        CHECK "open of a missing file", ax, 0ffh
        OS F_MAKE, file
        CHECK "make", ax, 0
        xor si, si
write:  mov ax, si
        mov di, buffer
        mov cx, RECORD / 2
        rep stosw
        OS F_WRITE, file
        CHECK "write", ax, 0
        inc si
        cmp si, RECORDS
        jb write
        OS F_CLOSE, file
        CHECK "close", ax, 0
        call free_records
        sub ax, [free]
        neg ax
        CHECK "free space has shrunk", ax, ge, RECORDS

        call open
        STORE_DWORD file + FCB.random - 1, 5a5a5a00h
        xor si, si
read:   OS F_READ, file
        CHECK "read", ax, 0
        CHECK "its data", [buffer + RECORD - 2], si
        inc si
        cmp si, RECORDS
        jb read
        OS F_READ, file
        CHECK "read at the end", ax, 1
        CHECK_BYTES "sequential calls keep to 33 bytes", file + FCB.random, 5ah, 5ah, 5ah
        OS F_RANDREC, file
        CHECK_BYTES "position", file + FCB.random, RECORDS % 256, RECORDS / 256, 0

        SEEK 129
        OS F_READRAND, file
        CHECK "random read", ax, 0
        CHECK "its data", [buffer], 129
        mov word [buffer], "hi"
        SEEK 7
        OS F_WRITERAND, file
        CHECK "random write", ax, 0
        SEEK 5
        OS F_MULTISEC, 4
        OS F_READRAND, file
        CHECK "read of four records", ax, 0
        CHECK "the first", [buffer], 5
        CHECK "the one rewritten", [buffer + 2 * RECORD], "hi"
        CHECK "the last", [buffer + 3 * RECORD], 8
        SEEK RECORDS - 3
        OS F_READRAND, file
        CHECK "three of four records before the end", ax, 0301h
        OS F_MULTISEC, 129
        CHECK_BYTE "too many records", al, 0ffh
        OS F_MULTISEC, 1
        SEEK 2000
        OS F_READRAND, file
        CHECK_BYTE "read far past the end", al, ne, 0
        OS F_CLOSE, file
        OS F_SIZE, file
        CHECK "size, which that read left alone", [file + FCB.random], RECORDS

        OS F_RENAME, renaming
        CHECK "rename", ax, 0
        OS F_SFIRST, pattern
        CHECK "search", ax, be, 3
        times 5 shl ax, 1
        add ax, buffer + FCB.name
        CHECK_BYTES "the entry found", ax, "RENAMED TMP"
        OS F_SNEXT
        CHECK "no second match", ax, 0ffh
        OS F_DELETE, pattern
        CHECK "delete", ax, 0
        OS F_DELETE, pattern
        CHECK "delete of nothing", ax, 0ffh
        call free_records
        CHECK "free space is back", ax, [free]
        CHECK "free space is back", dx, [free + 2]
        DONE

open:   STORE_DWORD file + FCB.extent, 0
        mov byte [file + FCB.record], 0
        OS F_OPEN, file
        CHECK "open", ax, 0
        ret

free_records:
        OS F_DMAOFF, buffer
        OS DRV_SPACE, [drive]
        mov ax, [buffer]
        mov dl, [buffer + 2]
        mov dh, 0
        ret

free    dd 0
drive   dw 0
file    FILE "WORK    TMP"
pattern FILE "????????TMP"
renaming db 0, "WORK    TMP", 0, 0, 0, 0
        FILE "RENAMED TMP"
buffer  times 4 * RECORD db 0
        END_PROGRAM
