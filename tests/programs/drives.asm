; The drive calls, on a blank 320K CP/M disk in B:.
%include "check.inc"

B              equ 1
B_VECTOR       equ 1 << B
READ_ONLY_DISK equ 02ffh
BAD_CHECKSUM   equ 10

        PROGRAM
        OS F_ERRMODE, RETURN_ERRORS
        OS DRV_SET, B
        CHECK "select", ax, 0
        OS DRV_LOGINVEC
        and ax, B_VECTOR
        CHECK "logs it in", ax, B_VECTOR
        OS DRV_ALLOCVEC
        CHECK_BYTE "only the directory's block is in use", [es:bx], 80h

        OS DRV_SETRO
        OS DRV_ROVEC
        CHECK "read-only", ax, B_VECTOR
        OS F_MAKE, file
        CHECK "which stops a make", ax, READ_ONLY_DISK
        OS DRV_RESET, B_VECTOR
        CHECK "reset", ax, 0
        OS DRV_ROVEC
        CHECK "ends that", ax, 0

        OS DRV_LOCK, B
        CHECK "lock", ax, 0
        OS DRV_UNLOCK, B
        CHECK "unlock", ax, 0
        OS DRV_UNLOCK, B
        CHECK "unlock again", ax, ne, 0

        OS F_MAKE, file
        OS F_WRITE, file
        CHECK "write", ax, 0
        OS DRV_FLUSH, 0
        CHECK "flush", ax, 0
        OS DRV_LOCK, B
        CHECK "lock with a file open", ax, ne, 0
        OS DRV_ACCESS, B_VECTOR
        CHECK "access", ax, 0
        OS DRV_FREE, B_VECTOR
        OS F_WRITE, file
        CHECK "write after the drive is freed", ax, BAD_CHECKSUM

        OS F_DMAOFF, 200h
        OS DRV_ALLRESET
        CHECK "reset all", ax, 0
        OS DRV_GET
        CHECK_BYTE "selects A:", al, 0
        OS F_DMAGET
        CHECK "and the default DMA address", ax, BASE_TAIL
        DONE

file    FILE "KEPT    TMP"
        END_PROGRAM
