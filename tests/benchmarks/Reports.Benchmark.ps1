# How many HID reports a second ConvertFrom-LpcReport decodes, beside the same work done by hand in script.
param([switch] $Quick, [int] $Count = ($Quick ? 10000 : 100000), [int] $Runs = ($Quick ? 3 : 3))
$ErrorActionPreference = 'Stop'
Import-Module "$PSScriptRoot/../../LpcUsb.psd1"

# A game pad: four sticks, a hat switch, 12 buttons, two triggers and 52 vendor bytes after a 32-bit counter.
$pad = ConvertFrom-LpcDescriptor -Data @'
05 01 09 05 A1 01 06 00 FF 09 01 15 00 27 FF FF FF 7F 75 20 95 01 81 02
05 01 09 30 09 31 09 32 09 35 15 81 25 7F 75 08 95 04 81 02
A4 09 39 15 00 25 07 46 3B 01 65 14 75 04 95 01 81 42 B4
05 09 19 01 29 0C 15 00 25 01 75 01 95 0C 81 02
05 01 09 33 09 34 26 FF 00 75 08 95 02 81 02 06 00 FF 09 02 95 34 81 02 C0
'@
$mouse = ConvertFrom-LpcDescriptor -Data ('05 01 09 02 A1 01 05 09 19 01 29 03 15 00 25 01 95 03 75 01 81 02 95 05 81 01 ' +
    '05 01 09 30 09 31 09 38 15 81 25 7F 75 08 95 03 81 06 C0')
$board = New-LpcVirtualDevice -Immediate
$transfers = Read-LpcPipe $board -Endpoint 0x84 -Count $Count

$work = [ordered]@{
    'ConvertFrom-LpcReport, mouse (6 fields)' = { $transfers | ConvertFrom-LpcReport $mouse }
    'ForEach-Object by hand, the same mouse'  = {
        $transfers | ForEach-Object {
            $data = $_.Data
            [pscustomobject]@{
                Button1 = $data[0] -band 1; Button2 = $data[0] -shr 1 -band 1; Button3 = $data[0] -shr 2 -band 1
                X = ($data[1] -bxor 128) - 128; Y = ($data[2] -bxor 128) - 128; Wheel = ($data[3] -bxor 128) - 128
                Sequence = $_.Sequence; Timestamp = $_.Timestamp
            }
        }
    }
    'ConvertFrom-LpcReport, pad (21 fields)'  = { $transfers | ConvertFrom-LpcReport $pad }
    'Read-LpcPipe | ConvertFrom-LpcReport, pad' = {
        Read-LpcPipe $board -Endpoint 0x84 -Count $Count -WarningAction Ignore | ConvertFrom-LpcReport $pad
    }
}
try {
    $work.GetEnumerator() | ForEach-Object {
        $seconds = foreach ($run in 1..$Runs) {
            $clock = [Diagnostics.Stopwatch]::StartNew()
            $decoded = (& $_.Value | Measure-Object).Count
            $clock.Elapsed.TotalSeconds
            if ($decoded -ne $Count) { throw "$($_.Key) gave $decoded objects, not $Count." }
        }
        [pscustomobject]@{ Work = $_.Key; 'Reports/s' = [int]($Count / @($seconds | Sort-Object)[[Math]::Floor($Runs / 2)]) }
    } | Format-Table -AutoSize
}
finally { $board | Remove-LpcVirtualDevice }
"Median of $Runs runs of $Count piped 64-byte transfers from a virtual board with no frame timing."
'A high-speed endpoint polled every microframe sends 8,000 a second.'
