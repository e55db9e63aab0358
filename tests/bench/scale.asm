; What file calls cost on a hard disk that holds much or little, in guest instructions each.
;
;   -DFILES=n       the current directory has the files F0000 to Fn-1
;   -DRECORDS=n     it has the file BIG, in which every record starts with its number
;
; Each line is "name instructions transfers", the last for a hundred calls. QEMU answers a hard
; disk command whenever the host gets to it, so the time in INT 13h is left out, and each sector
; counts as the 256 steps of the instruction that moves it.

        cpu 586

        section header start=0
        db 1
        dw PARAGRAPHS, 0, PARAGRAPHS, 0
        times 128-($-$$) db 0
        section image follows=header vstart=0
        times 100h db 0

P_TERMCPM   equ 0
C_WRITE     equ 2
C_WRITESTR  equ 9
F_OPEN      equ 15
F_CLOSE     equ 16
F_DELETE    equ 19
F_READ      equ 20
F_WRITE     equ 21
F_MAKE      equ 22
F_READRAND  equ 33
DMA         equ 80h
DISK_VECTOR equ 13h * 4
CALLS       equ 400

; Makes a call on the FCB, on the stopwatch or not, and stops unless AL is at most the limit.
%macro TIMED 1-2 3
        mov cx, %2 << 8 | %1
        call timed
%endmacro

%macro UNTIMED 1-2 3
        mov cx, %2 << 8 | %1
        call file_call
%endmacro

%macro REPEAT 2                 ; routine, times
        mov word [left], %2
%%again:
        call %1
        dec word [left]
        jnz %%again
%endmacro

%macro REPORT 2                 ; name, calls
        mov dx, %%name
        mov ecx, %2
        call report
        jmp %%over
%%name: db %1, '$'
%%over:
%endmacro

main:   mov ax, cs
        mov ss, ax
        mov sp, stack
        mov eax, cs
        shl eax, 16
        mov ax, disk_hook
        call swap_vector
        mov [bios], eax

%ifdef FILES
        mov eax, FILES - 1
        call open_numbered
        REPORT 'first_open', 1
        REPEAT open_any, CALLS
        REPORT 'open', CALLS
        call make_new
        call reset
        REPEAT make_new, CALLS
        REPORT 'make', CALLS
%else
        REPEAT open_big, 1
        call reset
        REPEAT open_big, CALLS
        REPORT 'open_file', CALLS
        UNTIMED F_OPEN
        mov eax, RECORDS - 1
        call read_at
        REPORT 'first_seek', 1
        REPEAT read_any, CALLS
        REPORT 'random_read', CALLS
        mov eax, RECORDS - 8192
        call read_at
        call reset
        REPEAT read_next, 8192
        REPORT 'read', 8192
        UNTIMED F_CLOSE
        call write64k
        REPORT 'first_write', 512
        REPEAT write64k, 4
        REPORT 'write', 4 * 512
%endif

finish: mov eax, [bios]
        call swap_vector
        mov cl, P_TERMCPM
        mov dl, 0
        int 224

failed: mov dx, failed_text
        mov cl, C_WRITESTR
        int 224
        jmp finish

; ---- The work

%ifdef FILES

open_any:
        mov ecx, FILES
        call random
open_numbered:
        mov si, numbered
        call set_name
        mov di, fcb + 5
        mov bx, 10
.digit: xor dx, dx
        div bx
        add [di], dl
        dec di
        cmp di, fcb + 1
        jne .digit
        TIMED F_OPEN
        UNTIMED F_CLOSE
        ret

make_new:
        mov si, new
        call set_name
        TIMED F_MAKE
        UNTIMED F_CLOSE
        UNTIMED F_DELETE
        ret

%else

open_big:
        mov si, big
        call set_name
        TIMED F_OPEN
        UNTIMED F_CLOSE
        ret

read_any:
        mov ecx, RECORDS
        call random
read_at:
        mov [fcb.random], eax
        TIMED F_READRAND, 0
        jmp check_record
read_next:
        TIMED F_READ, 0
check_record:
        mov eax, [fcb.random]
        cmp eax, [DMA]
        jne failed
        cmp byte [function], F_READ
        jne .done
        inc dword [fcb.random]
.done:  ret

write64k:
        mov si, new
        call set_name
        TIMED F_MAKE
        mov word [records_left], 512
.next:  TIMED F_WRITE, 0
        dec word [records_left]
        jnz .next
        TIMED F_CLOSE
        UNTIMED F_DELETE
        ret

%endif

; Makes the FCB a fresh one, with the name at SI. Keeps EAX.
set_name:
        push ds
        pop es
        cld
        mov di, fcb + 1
        mov cx, 11
        rep movsb
        mov dword [di], 0
        mov byte [fcb.record], 0
        ret

; EAX = a number below ECX.
random: imul eax, [seed], 1664525
        add eax, 1013904223
        mov [seed], eax
        mul ecx
        mov eax, edx
        ret

; ---- Stopwatch and report

; CL is the function, and CH the highest AL that means success.
file_call:
        mov [function], cx
        mov dx, fcb
        int 224
        cmp al, [function + 1]
        ja failed
        ret

timed:  mov byte [running], 1
        rdtsc
        sub [spent], eax
        call file_call
        rdtsc
        add [spent], eax
        mov byte [running], 0
        ret

swap_vector:
        push 0
        pop es
        xchg eax, [es:DISK_VECTOR]
        ret

disk_hook:
        cmp byte [cs:running], 0
        jne .timed
        jmp far [cs:bios]
.timed: push eax
        push edx
        movzx edx, al
        test ah, 40h            ; an extended call has the sectors in a packet
        jz .count
        mov dl, [si + 2]
.count: shl edx, 8
        add [cs:spent], edx
        inc dword [cs:transfers]
        rdtsc
        add [cs:spent], eax
        pop edx
        pop eax
        pushf
        call far [cs:bios]
        pushf
        push eax
        push edx
        rdtsc
        sub [cs:spent], eax
        pop edx
        pop eax
        popf
        retf 2

; Prints the name at DX, and the means for ECX calls.
report: mov [calls], ecx
        mov cl, C_WRITESTR
        int 224
        mov eax, [spent]
        call print_mean
        imul eax, [transfers], 100
        call print_mean
        mov dx, line_end
        mov cl, C_WRITESTR
        int 224
reset:  mov dword [spent], 0
        mov dword [transfers], 0
        ret

print_mean:
        xor edx, edx
        div dword [calls]
        push word 0
        mov ecx, 10
.digit: xor edx, edx
        div ecx
        add dx, '0'
        push dx
        test eax, eax
        jnz .digit
        mov dx, ' '
.print: mov cl, C_WRITE
        int 224
        pop dx
        test dx, dx
        jnz .print
        ret

numbered    db 'F0000      '
big         db 'BIG        '
new         db 'NEW        '
failed_text db 'failed'
line_end    db 13, 10, '$'

fcb:    times 32 db 0
.record db 0
.random dd 0

seed         dd 1
bios         dd 0
spent        dd 0
transfers    dd 0
calls        dd 0
left         dw 0
records_left dw 0
function     dw 0
running      db 0

        align 16, db 0
        times 512 db 0
stack:
PARAGRAPHS equ ($-$$) / 16
