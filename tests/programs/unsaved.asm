; Writes records of "U" to a new file, and waits for a key with the file open. Then closes it, and
; after a failure waits and tries again.
%include "check.inc"

RECORDS equ 3

        PROGRAM
%ifndef DEFAULT_ERRORS
        OS F_ERRMODE, RETURN_ERRORS
%endif
        OS F_DMAOFF, record
        OS F_MAKE, BASE_FCB1
        CHECK "make", ax, 0
%rep RECORDS
        OS F_WRITE, BASE_FCB1
        CHECK "write", ax, 0
%endrep
        SAY "written"
again:  OS C_RAWIO, RAW_READ
        OS F_CLOSE, BASE_FCB1
        test ax, ax
        jz closed
        SAY "refused"
        jmp again
closed: SAY CRLF
        DONE

record  times 128 db "U"
        END_PROGRAM
