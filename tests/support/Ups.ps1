# Dot-sourced after Clones.ps1: a small UPS of the HID power class, as a virtual device.
# Report 1, input and feature: AC Present and Charging. Features: 2, Voltage in 0.01 V; 3, two limits; 4, a constant.
$UpsDescriptor = '05 84 09 04 A1 01 ' +
    '85 01 05 85 15 00 25 01 75 01 95 02 09 D0 09 44 81 02 95 06 81 01 95 02 09 D0 09 44 B1 02 95 06 B1 01 ' +
    '85 02 05 84 09 30 67 21 D1 F0 00 55 05 27 FF FF 00 00 75 10 95 01 B1 02 ' +
    '85 03 05 85 65 00 55 00 25 64 75 08 09 29 B1 02 09 8C B1 02 ' +
    '85 04 09 83 B1 03 C0'

function Set-UpsReport($Device, [string] $Report) {
    $null = $Device | Add-LpcVirtualResponse -Type Class -Recipient Interface -Request 1 -Value (0x300 + $Report.Split()[0]) -Reply $Report
}

function New-Ups([string] $SerialNumber) {
    $device = New-Clone '03 81:int' -ReportDescriptor $UpsDescriptor -SerialNumber $SerialNumber
    '01 03', '02 D8 59', '03 0A 32', '04 64' | ForEach-Object { Set-UpsReport $device $_ }
    $device
}
