/* Prints its arguments and its environment, and ends with the number of arguments. */

#include <dos.h>
#include <stdio.h>

int main(int count, char **words)
{
    int index;
    unsigned at = 0;

    for (index = 1; index < count; index++)
        printf("%d: %s\n", index, words[index]);
    __set_es(__envseg);
    while (__peek_es(at) != 0) {
        for (; __peek_es(at) != 0; at++)
            putchar(__peek_es(at));
        putchar('\n');
        at++;
    }
    return count - 1;
}
