; The clock, on a PC that was switched on at 09:41 on Monday 14 July 2031. With an argument,
; sets it to a minute before that day's end, and waits.
%include "check.inc"

DAY equ 19553                           ; 1 January 1978 is day 1

        PROGRAM
        cmp byte [BASE_TAIL], 0
        jne midnight
        OS T_GET, tod
        CHECK "day", [tod], DAY
        CHECK_BYTE "hour", [tod.hour], 09h
        CHECK_BYTE "minute", [tod.minute], ae, 41h
        CHECK_BYTE "minute", [tod.minute], be, 44h
        CHECK_BYTE "T_GET stores four bytes", [tod.second], 0ffh
        OS T_GETDATE, date
        CHECK "year", [date], 2031
        CHECK_BYTES "month, day and weekday", date + 2, 7, 14, 1
        DONE

midnight:
        mov word [tod], DAY
        mov word [tod.hour], 5923h
        OS T_SET, tod
        OS P_DELAY, 61 * 60
        OS T_SECONDS, tod
        CHECK "day after midnight", [tod], DAY + 1
        CHECK_BYTES "hour and minute", tod.hour, 0, 0
        CHECK_BYTE "second", [tod.second], be, 2
        DONE

tod:    dw 0
.hour   db 0
.minute db 0
.second db 0ffh
date    times 5 db 0
        END_PROGRAM
