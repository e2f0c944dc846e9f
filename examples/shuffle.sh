#!/bin/sh
# Random layouts: adep solve example30 -a "run:examples/shuffle.sh {instance} {seed}"
read -r n < "$1"
awk -v n="$n" -v seed="$2" 'BEGIN {
    srand(seed)
    for (i = 1; i <= n; i++) layout[i] = i
    for (count = 0; count < 1000; count++) {
        for (i = n; i > 0; i--) {
            j = 1 + int(rand() * i)
            facility = layout[j]; layout[j] = layout[i]; layout[i] = facility
            printf "%d%s", facility, (i > 1 ? " " : "\n")
        }
    }
}'
