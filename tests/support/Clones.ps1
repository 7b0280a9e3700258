# Virtual devices of any shape, for tests of devices that are not the reference board.

# Each interface is its class in hex and then its endpoints, as 'ff 02:bulk 83:iso:512'. 'ff/1 ...' is setting 1 of the interface before.
function New-Clone([string[]] $Interface, [string] $ReportDescriptor, [string] $SerialNumber, [switch] $Paced) {
    $number = -1
    $body = foreach ($text in $Interface) {
        $kind, $endpoints = -split $text
        $class, $setting = $kind -split '/'
        if (-not $setting) { $number++ }
        9, 4, $number, [int]$setting, @($endpoints | Where-Object { $_ }).Count, [Convert]::ToByte($class, 16), 0, 0, 0
        if ($class -eq '03') { 9, 0x21, 0x11, 1, 0, 1, 0x22 + [BitConverter]::GetBytes([uint16]@(-split $ReportDescriptor).Count) }
        foreach ($endpoint in $endpoints) {
            $address, $type, $size = $endpoint -split ':'
            7, 5, [Convert]::ToByte($address, 16), @{ iso = 1; bulk = 2; int = 3 }[$type] +
                [BitConverter]::GetBytes([uint16]($size ?? 64)) + 1
        }
    }
    $device = 18, 1, 0, 2, 0, 0, 0, 64, 0x09, 0x12, 0x10, 0, 0, 1, 1, 2, 3, 1
    $header = 9, 2 + [BitConverter]::GetBytes([uint16](9 + $body.Count)) + ($number + 1), 1, 0, 0x80, 50
    $options = @{ Manufacturer = 'Maker'; Product = 'Clone' }
    if ($ReportDescriptor) { $options.ReportDescriptor = $ReportDescriptor }
    if ($SerialNumber) { $options.SerialNumber = $SerialNumber }
    New-LpcVirtualDevice -Immediate:(-not $Paced) -Descriptor ([byte[]]($device + $header + $body)) @options
}

# Keeps the virtual bus's thread from running for a while, as a busy computer does.
function Suspend-VirtualBus([int] $Milliseconds = 300) {
    $bus = [LpcUsb.UsbException].Assembly.GetType('LpcUsb.Transports.Virtual.VirtualBus')
    $wait = [Delegate]::CreateDelegate([Action], [Threading.Tasks.Task]::Delay($Milliseconds), 'Wait')
    $bus.GetMethod('Post', [type[]][Action]).Invoke($null, $wait)
}

# Runs a script, and returns its output and the text of its warnings.
function Split-Warning([scriptblock] $Script) {
    $warnings, $output = @(& $Script 3>&1).Where({ $_ -is [Management.Automation.WarningRecord] }, 'Split')
    @{ Output = @($output); Warnings = @($warnings | ForEach-Object Message) }
}
