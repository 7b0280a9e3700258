# Virtual serial devices. The data pipes of a board's port N, from 1, are endpoint N.
function New-PortClone([string] $Ids, [string] $Version, [int] $Interfaces, [string[]] $Body) {
    $length = 9 + (-join $Body -replace ' ').Length / 2
    $device = "12 01 0002 000000 40 $Ids $Version 010203 01"
    $header = '09 02 {0:x2}00 {1:x2} 01 00 80 32' -f $length, $Interfaces
    $bytes = [Convert]::FromHexString("$device$header$Body" -replace ' ')
    New-LpcVirtualDevice -Immediate -Descriptor $bytes -Manufacturer Maker -Product Port
}

function New-AcmClone([int] $Ports = 1) {
    $body = foreach ($port in 1..$Ports) {
        $control, $data = (2 * $port - 2), (2 * $port - 1)
        "09 04 0$control 00 01 020201 00 05 24 00 1001 04 24 02 06 05 24 06 0$control 0$data 07 05 8$($port + 2) 03 0800 01"
        "09 04 0$data 00 02 0a0000 00 07 05 0$port 02 4000 00 07 05 8$port 02 4000 00"
    }
    New-PortClone '0912 4200' '0001' (2 * $Ports) $body
}

# By default an FT232R. The values are little-endian.
function New-FtdiClone([string] $Product = '0160', [string] $Version = '0006') {
    New-PortClone "0304 $Product" $Version 1 '09 04 00 00 02 ffffff 00 07 05 81 02 4000 00 07 05 02 02 4000 00'
}
