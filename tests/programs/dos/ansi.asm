; Draws with the sequences of ANSI.SYS, and waits for a key.
%include "dos.inc"

main:   SAY "junk", 27, "[2Ja", 9, "b", 1, 0xdb, 27, "E"
        SAY 27, "[3;5H", 27, "[1;31;44mred", 27, "[0m", 27, "[s", 27, "[2Bdown", 27, "[uup"
        SAY 27, '[0;59;"a m";13p', 27, "[7;1Hgone", 13, 27, "[K", 8, 27, "[7mr", 27, "[m"
        SAY 27, "[25;1Hlast", 27, "[6n"
        mov cx, 8
.reply: mov ah, 0
        int 0x16
        cmp al, 27
        jbe .skip
        call say_al
.skip:  loop .reply
        mov ah, 0
        int 0x16
        EXIT
