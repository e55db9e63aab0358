; One kind of work at a time, for CP/M-86 or, with -DDOS, for DOS. The tail's letter chooses it:
;   C  write characters        S  write strings
;   R  copy DATA.BIN by records, and ask for a key after each, as assemblers do
;   T  compute for ever        H  the same, with a handler for DOS's timer
;   N  nothing
        cpu 8086

%ifdef DOS
        org 100h
%else
        section header start=0
        db 1
        dw 100h, 0, 100h, 0
        times 128-($-$$) db 0
        section image follows=header vstart=0
        times 100h db 0
%endif

; The two systems number these alike.
C_WRITE         equ 2
C_WRITESTR      equ 9
C_STAT          equ 11
F_OPEN          equ 15
F_CLOSE         equ 16
F_READ          equ 20
F_WRITE         equ 21
F_MAKE          equ 22
F_DMAOFF        equ 26
FIRST_LETTER    equ 5dh

%macro OS 2
        mov dx, %2
  %ifdef DOS
        mov ah, %1
        int 21h
  %else
        mov cl, %1
        int 224
  %endif
%endmacro

        mov al, [FIRST_LETTER]
        cmp al, 'C'
        je characters
        cmp al, 'S'
        je strings
        cmp al, 'N'
        je done
        cmp al, 'R'
        je records
%ifdef DOS
        cmp al, 'H'
        jne compute
        mov dx, handler
        mov ax, 251ch
        int 21h
%endif
compute:
        jmp compute
handler:
        iret

characters:
        OS C_WRITE, 'x'
        dec word [left]
        jnz characters
        jmp done

strings:
        OS C_WRITESTR, line
        sub word [left], 20
        ja strings
        jmp done

records:
        OS F_OPEN, source
        OS F_MAKE, product
.next:  OS F_DMAOFF, 80h
        OS F_READ, source
        test al, al
        jnz .end
        OS F_WRITE, product
        OS C_STAT, 0
        OS C_STAT, 0
        jmp .next
.end:   OS F_CLOSE, product
done:   OS 0, 0

left:   dw 4000
line:   times 60 db 'x'
        db 13, 10, '$'
source: db 0, "DATA    BIN"
        times 25 db 0
product:
        db 0, "PRODUCT BIN"
        times 25 db 0
