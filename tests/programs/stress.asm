; 10,000 seeded operations: it creates and aborts workers, uses queues, and writes B:MAIN.DAT.
; Meanwhile each worker uses the same queues, takes memory, flags and a printer, and writes its own
; file, B:Wx.DAT, full of its letter x.
%include "tasks.inc"

OPERATIONS equ 10000
WORKERS    equ 16
QUEUES     equ 4
LIFETIME   equ 12
QUEUE_BYTES equ 10h + QD_size

; In a worker's slot, between its UDA and its stack.
WORKER_FILE equ TASK_UDA + 100h

%macro ALLOW 1-*                        ; counts an error unless CX is one of these
  %rep %0
        cmp cx, %1
        je %%fine
    %rotate 1
  %endrep
        call unexpected
%%fine:
%endmacro

        PROGRAM_WITH_TASKS
        OS F_ERRMODE, RETURN_ERRORS
        MAKE_QUEUE mx
        OS Q_WRITE, mx
        OS F_DMAOFF, record
        OS F_MAKE, file
        CHECK "make", ax, 0
        mov bp, SEED & 0ffffh
.next:  call random
        and bx, 15
        add bx, bx
        push word [operations + bx]
        call random
        pop ax
        call ax
        dec word [left]
        jnz .next

        mov si, WORKERS
.abort: lea bx, [si - 1]
        call abort
        dec si
        jnz .abort
        mov si, QUEUES
.delete:
        mov bx, si
        call delete
        dec si
        jnz .delete
        OS Q_CREAD, mx
        SUCCEEDS "the MX message is back"
        OS Q_DELETE, mx
        OS F_CLOSE, file
        CHECK "close", ax, 0
        CHECK "the place of an unexpected result", [bad_place], 0
        CHECK "that result", [bad_result], 0
        CHECK "workers aborted", [aborted], a, 300
        CHECK "messages passed", [passed], a, 300
        CHECK "files written", [written], a, 50
        SAY "records "
        SAY_NUMBER [record]
        DONE

; Each operation gets a random number in BX.
operations:
        dw create, create, create, abort, abort, make, make, delete
        dw send, send, send, receive, receive, yield, yield, append

random: MULTIPLY bp, bp, 25173
        add bp, 13849
        mov bx, bp
        xor bl, bh                      ; the low bits repeat soon
        and bh, 15
        ret

unexpected:
        pop word [bad_place]
        mov [bad_result], cx
        jmp [bad_place]

create: mov di, bx
        mov al, bl
        and al, WORKERS - 1
        call find_task
        test bx, bx
        jnz .done
        mov ax, di
        and ax, 0300h | (WORKERS - 1)
        add ah, 199
        mov bx, worker
        call describe_task
        OS P_CREATE
        ALLOW 0
.done:  ret

abort:  mov al, bl
        and al, WORKERS - 1
        call abort_task
        cmp cx, 1
        adc word [aborted], 0
        ALLOW 0, 20
        ret

; Opens the queue that BX chooses, and gives its block in DX.
choose: and bx, QUEUES - 1
        MULTIPLY bx, bx, QUEUE_BYTES
        lea dx, [bx + queues]
        push dx
        OS Q_OPEN
        pop dx
        ret

make:   call choose
        add dx, 10h
        OS Q_MAKE
        ALLOW 0, 10
        ret

delete: call choose
        OS Q_DELETE
        ALLOW 0, 9, 10
        ret

send:   call choose
        OS Q_CWRITE
        ALLOW 0, 9, 15
        ret

receive:
        call choose
        OS Q_CREAD
        cmp cx, 1
        adc word [passed], 0
        ALLOW 0, 9, 14
        ret

yield:  test bx, 15
        jz .sleep
        OS P_DISPATCH
        ret
.sleep: OS P_DELAY, 1
        ret

; Record n starts with n.
append: OS F_WRITE, file
        mov cx, ax
        ALLOW 0
        inc word [record]
        ret

worker: MULTIPLY bp, [left], SEED & 0ffffh | 1
        OS F_ERRMODE, RETURN_ERRORS
        mov cx, LIFETIME
.next:  push cx
        call random
        and bx, 7
        add bx, bx
        push word [chores + bx]
        call random
        pop ax
        call ax
        pop cx
        loop .next
        jmp end_task

chores: dw read, write, exclude, allocate, take_flag, take_printer, yield, rewrite

read:   call choose
        OS Q_READ
        ALLOW 0, 9
        ret

write:  call choose
        OS Q_WRITE
        ALLOW 0, 9
        ret

exclude:
        OS Q_READ, mx
        mov [holder], si
        OS P_DISPATCH
        mov cx, [holder]
        ALLOW si
        OS Q_WRITE, mx
        ALLOW 0
        ret

allocate:
        PUSH_WORD 0
        PUSH_WORD 0
        times 4 shr bx, 1
        inc bx
        push bx
        push bx
        PUSH_WORD 0
        OS M_ALLOC, sp
        add sp, 10
        ALLOW 0, 3, 18
        ret

take_flag:
        OS DEV_FLAGALLOC
        ALLOW 0, 4
        ret

take_printer:
        OS L_CATTACH
        ALLOW 0, 36
        ret

; Replaces its file, and leaves the closing to the system.
rewrite:
        test bx, 3
        jnz .done
        push bx
        MULTIPLY bx, si, TASK_BYTES
        add bx, TASK_AREA + WORKER_FILE
        cmp byte [bx], 0
        jne .write
        mov byte [bx], 2
        STORE_DWORD bx + FCB.name, "W   "
        STORE_DWORD bx + FCB.name + 4, "    "
        STORE_DWORD bx + FCB.type, "DAT"
        lea ax, [si + 'A']
        mov [bx + FCB.name + 1], al
        mov di, bx
        OS F_DELETE, di
        mov cl, ah
        mov ch, 0
        ALLOW 0
        OS F_MAKE, di
        mov cx, ax
        ALLOW 0
        inc word [written]
        mov bx, di
.write: mov di, bx
        MULTIPLY bx, si, RECORD
        lea dx, [bx + letters]
        OS F_DMAOFF
        pop bx
        mov bl, bh
        mov bh, 0
.more:  push bx
        OS F_WRITE, di
        mov cx, ax
        ALLOW 0
        pop bx
        dec bx
        jns .more
.done:  ret

left       dw OPERATIONS
aborted    dw 0
passed     dw 0
written    dw 0
holder     dw 0
bad_place  dw 0
bad_result dw 0
record     times RECORD db 0
message    times 100 db 0
file:   FILE "MAIN    DAT", 2
letters:
%assign letter 'A'
%rep WORKERS
        times RECORD db letter
  %assign letter letter + 1
%endrep
        QUEUE queues, "Stress0 ", 0, 1, 1, message
        QUEUE second, "Stress1 ", 0, 7, 3, message
        QUEUE third, "Stress2 ", 0, 100, 2, message
        QUEUE fourth, "Stress3 ", 0, 0, 5, message
        QUEUE mx, "MXstress", QUEUE_MX, 0, 1, 0
        END_WITH_TASKS
