; Makes a few calls for the trace to show, as a CMD file or, with DOS defined, as a COM file.

%ifdef DOS
        org 100h
        mov ax, 3d00h
        mov dx, absent
        int 21h
        mov ax, 5f02h
        int 21h
        mov ax, 4c00h
        int 21h
absent: db "M:\ABSENT.TXT", 0
%else
%include "cmd.inc"
%include "calls.inc"

%macro CALL_SYSTEM 2
        mov cl, %1
        mov dx, %2
        int 224
%endmacro

        GROUP code, CODE_GROUP
        BASE_PAGE
        CALL_SYSTEM C_WRITESTR, greeting
        CALL_SYSTEM F_OPEN, BASE_FCB1
        CALL_SYSTEM Q_OPEN, qpb
        CALL_SYSTEM S_TRACE, request
        CALL_SYSTEM 70, 1234h
        CALL_SYSTEM P_TERMCPM, 0
greeting: db "Hi", 13, 10, "$"
qpb:    dw 0, 0, 0, 0
        db "NoQueue "
request: dw 4, 0, 0                     ; no such level, so it changes nothing
        END_PROGRAM
%endif
