# Made-up computers for umockdev: what sysfs says of their devices. No device can be opened, so a test also shows that none is.

# Each interface is its class in hex and its driver, as '08 usb-storage'. Attribute has more files, by their path from the device's folder.
function Format-MachineDevice {
    param([string] $PortPath, [int] $Address, [string] $VidPid, [string[]] $Interface, [string] $Speed = '480', [string] $Usb = '0200',
        [string] $Product, [string] $Serial, [int] $Ports, [hashtable] $Attribute = @{}, [string[]] $More)

    function Format-Word([string] $Hex) { $Hex.Substring(2) + $Hex.Substring(0, 2) }

    $bus, $route = ($PortPath -replace '^usb') -split '-'
    $path = "/devices/pci0000:00/0000:00:14.0/usb$bus"
    $steps = @($route -split '\.' -ne '')
    for ($depth = 0; $depth -lt $steps.Count; $depth++) { $path += "/$bus-$($steps[0..$depth] -join '.')" }
    $vendor, $model = $VidPid -split ':'
    $class = $Ports ? '09' : '00'
    if ($Ports) { $Interface = '09 hub' }
    $strings = '00{0:x2}{1:x2}' -f ($Product ? 2 : 0), ($Serial ? 3 : 0)
    $descriptors = -join @(
        "1201 $(Format-Word $Usb) ${class}0000 40 $(Format-Word $vendor) $(Format-Word $model) 0001 $strings 01"
        '0902 {0:x2}00 {1:x2} 01 00 80 32' -f (9 + 16 * $Interface.Count), $Interface.Count
        for ($number = 0; $number -lt $Interface.Count; $number++) {
            '0904 {0:x2} 00 01 {1}0000 00 0705 8{2:x} 03 0800 0a' -f $number, $Interface[$number].Substring(0, 2), ($number + 1)
        }
    ) -replace ' '
    $node = 'bus/usb/{0:D3}/{1:D3}' -f [int]$bus, $Address
    $files = [ordered]@{
        busnum = $bus; devnum = $Address; dev = "189:$(128 * ($bus - 1) + $Address - 1)"; devpath = $route ?? 0; speed = $Speed
        idVendor = $vendor; idProduct = $model; bConfigurationValue = 1; bNumInterfaces = $Interface.Count; bDeviceClass = $class
        authorized = 1; maxchild = $Ports; rx_lanes = 1; tx_lanes = 1
    }
    if ($Product) { $files.product = $Product }
    if ($Serial) { $files.serial = $Serial }
    $Attribute.Keys | ForEach-Object { $files[$_] = $Attribute[$_] }

    "P: $path", "N: $node=$($descriptors.ToUpper())", 'E: SUBSYSTEM=usb', 'E: DEVTYPE=usb_device', 'E: DRIVER=usb', "E: DEVNAME=/dev/$node"
    'E: BUSNUM={0:D3}' -f [int]$bus
    'E: DEVNUM={0:D3}' -f $Address
    "H: descriptors=$($descriptors.ToUpper())"
    $files.Keys | ForEach-Object { "A: $_=$($files[$_])\n" }
    $More
    ''
    for ($number = 0; $number -lt $Interface.Count; $number++) {
        $code, $driver = -split $Interface[$number]
        "P: $path/$($route ? $PortPath : "$bus-0"):1.$number", 'E: SUBSYSTEM=usb', 'E: DEVTYPE=usb_interface', "A: bInterfaceClass=$code\n"
        "A: bInterfaceNumber=0$number\n"
        if ($driver) { "E: DRIVER=$driver" }
        ''
    }
}

# So many devices, with their root hubs: on each bus ten hubs, with a keyboard, a serial port, a disk or a board in each of nine ports.
function Format-LargeMachine([int] $Count) {
    $kinds = @('03 usbhid'), @('02 cdc_acm', '0a cdc_acm'), @('08 usb-storage'), @('ff')
    for ($made = 0; $made -lt $Count; $made++) {
        $bus, $onBus = [int][Math]::Floor($made / 100), ($made % 100)
        $hub, $port = [int][Math]::Floor($onBus / 10), ($onBus % 10)
        $bus++
        $place = $port ? "$bus-$($hub + 1).$port" : "$bus-$($hub + 1)"
        if (-not $onBus) { Format-MachineDevice "usb$bus" 1 1d6b:0002 -Product 'Host controller' -Ports 10 }
        if (-not $port) { Format-MachineDevice $place ($onBus + 2) 05e3:0608 -Ports 9; continue }
        $own = $made % 3 ? "Device $made" : ''
        Format-MachineDevice $place ($onBus + 2) ('046d:{0:x4}' -f (0xc000 + $made)) $kinds[$made % 4] -Product $own -Serial "S$made"
    }
}

# Runs a script on such a computer. .NET blocks a thread in open() on its debugger pipe, which deadlocks umockdev.
function Invoke-OnMachine([string] $File, [string] $Script, [string[]] $Argument = @()) {
    $shell = (Get-PowerShellCommand) + '-NoProfile', '-NonInteractive', '-File', $Script
    Invoke-Native env DOTNET_EnableDiagnostics_Debugger=0 umockdev-run -d $File '--' $shell $Argument
}
