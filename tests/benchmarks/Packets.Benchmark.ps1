# How many packets a second ConvertFrom-LpcPacket decodes, beside the same work done by hand in script.
param([switch] $Quick, [int] $Count = ($Quick ? 10000 : 100000), [int] $Runs = ($Quick ? 3 : 5))
$ErrorActionPreference = 'Stop'
$WarningPreference = 'SilentlyContinue'
Import-Module "$PSScriptRoot/../../LpcUsb.psd1"

$sample = New-LpcLayout 'struct { uint32_t number; int16_t x, y, z; uint16_t millivolts; float celsius; uint8_t state, flags; }'
$board = New-LpcVirtualDevice -Immediate
$transfers = Read-LpcPipe $board -Endpoint 0x84 -Count $Count
$log = [IO.Path]::GetTempFileName()

$work = [ordered]@{
    'ConvertFrom-LpcPacket, 8 fields'                    = { $transfers | ConvertFrom-LpcPacket $sample }
    'ForEach-Object by hand, the same object'            = {
        $transfers | ForEach-Object {
            $data = $_.Data
            [pscustomobject]@{
                number = [BitConverter]::ToUInt32($data, 0)
                x = [BitConverter]::ToInt16($data, 4); y = [BitConverter]::ToInt16($data, 6); z = [BitConverter]::ToInt16($data, 8)
                millivolts = [BitConverter]::ToUInt16($data, 10); celsius = [BitConverter]::ToSingle($data, 12)
                state = $data[16]; flags = $data[17]
                Sequence = $_.Sequence; Timestamp = $_.Timestamp; Time = $_.Time; Hex = $_.Hex
            }
        }
    }

    # Shifts are quicker than calls, and this leaves out all that it can.
    'ForEach-Object by hand, only fields and Timestamp'  = {
        $transfers | ForEach-Object {
            $data = $_.Data
            [pscustomobject]@{
                number = $data[0] + 256 * $data[1] + 65536 * $data[2] + 16777216L * $data[3]
                x = ($data[4] + 256 * $data[5] -bxor 32768) - 32768
                y = ($data[6] + 256 * $data[7] -bxor 32768) - 32768
                z = ($data[8] + 256 * $data[9] -bxor 32768) - 32768
                millivolts = $data[10] + 256 * $data[11]; celsius = [BitConverter]::ToSingle($data, 12)
                state = $data[16]; flags = $data[17]; Timestamp = $_.Timestamp
            }
        }
    }
    'Read-LpcPipe | ConvertFrom-LpcPacket'               = {
        Read-LpcPipe $board -Endpoint 0x84 -Count $Count -WarningAction Ignore | ConvertFrom-LpcPacket $sample
    }
    'Read-LpcPipe | ConvertFrom-LpcPacket | Export-Csv'  = {
        Read-LpcPipe $board -Endpoint 0x84 -Count $Count -WarningAction Ignore | ConvertFrom-LpcPacket $sample | Export-Csv $log
        [IO.File]::ReadAllLines($log) | Select-Object -Skip 1
    }
}
try {
    # The kinds of work take turns, so that a busy moment does not fall on one of them alone.
    $seconds = @{}
    foreach ($run in 1..$Runs) {
        foreach ($name in $work.Keys) {
            $clock = [Diagnostics.Stopwatch]::StartNew()
            $decoded = (& $work[$name] | Measure-Object).Count
            $seconds[$name] += , $clock.Elapsed.TotalSeconds
            if ($decoded -ne $Count) { throw "$name gave $decoded objects, not $Count." }
        }
    }
    $work.Keys | ForEach-Object {
        [pscustomobject]@{ Work = $_; 'Packets/s' = [int]($Count / @($seconds[$_] | Sort-Object)[[Math]::Floor($Runs / 2)]) }
    } | Format-Table -AutoSize
}
finally {
    $board | Remove-LpcVirtualDevice
    Remove-Item $log
}
"Median of $Runs runs of $Count piped 64-byte transfers from a virtual board with no frame timing."
'A high-speed endpoint polled every microframe sends 8,000 a second.'
