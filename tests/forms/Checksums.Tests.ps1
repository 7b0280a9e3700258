# Compares every named CRC with Debian's python3-crccheck.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $bytes = [byte[]]::new(1000)
    [Random]::new(2478).NextBytes($bytes)
    $script = @'
import sys, crccheck.crc
data = bytes.fromhex(sys.argv[1])
for crc in crccheck.crc.ALLCRCCLASSES:
    for name in crc._names:
        print(name, crc._width, *(crc.calc(data[:length]) for length in (0, 1, 1000)))
'@
    $theirs = Invoke-Native /usr/bin/python3 -c $script (ConvertTo-Hex $bytes) |
        ConvertFrom-Csv -Delimiter ' ' -Header Name, Width, Empty, One, All | Where-Object { [int]$_.Width -le 64 }
}

Describe 'The CRC catalogue' {
    It 'has the names that crccheck has, up to 64 bits' {
        $line = 'Get-LpcChecksum '
        $ours = (TabExpansion2 $line $line.Length).CompletionMatches.CompletionText -notmatch '^(SUM|XOR)-'
        $ours.Count | Should -BeGreaterThan 100
        $theirs.Name | Where-Object { $_ -notin $ours } | Should -BeNullOrEmpty

        # These are newer than Debian's package. The Module suite has their published check values.
        $newer = 'CRC-8/HITAG', 'CRC-16/M17', 'CRC-32/MEF', 'CRC-64/MS', 'CRC-64/NVME', 'CRC-64/REDIS'
        $ours | Where-Object { $_ -notin $theirs.Name + $newer } | Should -BeNullOrEmpty
    }

    It 'agrees with it under each name' {
        foreach ($crc in $theirs) {
            $ours = [byte[]]@(), [byte[]]$bytes[0], $bytes | Get-LpcChecksum $crc.Name
            "$($ours.Value)" | Should -Be "$($crc.Empty) $($crc.One) $($crc.All)" -Because $crc.Name
        }
    }
}
