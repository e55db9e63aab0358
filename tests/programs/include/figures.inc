; For programs that measure under QEMU's -icount, where an instruction takes 2^SHIFT counts of RDTSC.
;
;       REPORT "name"                   prints the name, and EAX as instructions, on port E9h
;       END_REPORT
;       FIGURE_CODE                     once, among the code

%macro REPORT 1
        mov si, %%name
        call report_figure
        jmp %%over
%%name: db %1, " ", 0
%%over:
%endmacro

%macro END_REPORT 0
        mov si, end_of_report
        call debug_text
%endmacro

%macro FIGURE_CODE 0
report_figure:
        push eax
        call debug_text
        pop eax
        shr eax, SHIFT
        mov ecx, 10
        call .digits
        mov al, 10
        out 0e9h, al
        ret
.digits:
        xor edx, edx
        div ecx
        push dx
        test eax, eax
        jz .digit
        call .digits
.digit: pop ax
        add al, '0'
        out 0e9h, al
        ret

debug_text:
        cs lodsb
        test al, al
        jz .done
        out 0e9h, al
        jmp debug_text
.done:  ret

end_of_report db "END", 10, 0
%endmacro
