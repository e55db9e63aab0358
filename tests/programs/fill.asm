; Fills B: until it is refused: its data blocks, or with an argument, its directory.
%include "check.inc"

        PROGRAM
        cmp byte [BASE_TAIL], 0
        jne directory
        OS F_MAKE, file
        CHECK "make", ax, 0
write:  OS F_WRITE, file
        test ax, ax
        jz write
        CHECK "no data block", ax, 2
        OS F_CLOSE, file
        CHECK "close of the part that fitted", ax, 0
        OS DRV_SPACE, 1
        CHECK_BYTES "no space", BASE_TAIL, 0, 0, 0
        DONE

directory:
        STORE_DWORD file + FCB.extent, 0
        OS F_MAKE, file
        test ax, ax
        jnz refused
        OS F_CLOSE, file
        inc byte [file + FCB.type + 2]
        cmp byte [file + FCB.type + 2], "Z"
        jbe directory
        mov byte [file + FCB.type + 2], "A"
        inc byte [file + FCB.type + 1]
        jmp directory
refused:
        CHECK "no directory entry", ax, 0ffh
        DONE

file    FILE "FILL    AAA", 2
        END_PROGRAM
