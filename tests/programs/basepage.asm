; The command's part of the base page. Run as `BASEPAGE`, or as
; `A:BASEPAGE b:one.txt;secret tw*.c;pw more`.
%include "check.inc"

        PROGRAM
        cmp byte [BASE_TAIL], 0
        je bare
        CHECK_BYTES "tail", BASE_TAIL, 31, " B:ONE.TXT;SECRET TW*.C;PW MORE", 0
        CHECK_BYTE "drive", [BASE_DRIVE], 1
        CHECK_BYTES "first FCB", BASE_FCB1, 2, "ONE     TXT", 0, 0, 0, 0
        CHECK_BYTES "second FCB", BASE_FCB2, 0, "TW??????C  ", 0, 0, 0, 0
        CHECK_BYTE "current record", [BASE_FCB1 + FCB.record], 0
        CHECK_BYTES "first password", [BASE_PASSWORD1], "SECRET"
        CHECK_BYTE "its length", [BASE_PASSWORD1 + 2], 6
        CHECK_BYTES "second password", [BASE_PASSWORD2], "PW"
        CHECK_BYTE "its length", [BASE_PASSWORD2 + 2], 2
        DONE

bare:   CHECK_BYTES "empty tail", BASE_TAIL, 0, 0
        CHECK_BYTES "no drive or passwords", BASE_DRIVE, 0, 0, 0, 0, 0, 0, 0
        CHECK_BYTES "blank first FCB", BASE_FCB1, 0, "           ", 0, 0, 0, 0
        CHECK_BYTES "blank second FCB", BASE_FCB2, 0, "           ", 0, 0, 0, 0
        DONE
        END_PROGRAM
