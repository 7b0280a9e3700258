# Dot-sourced in the guest: plugs devices in and out.
. "$PSScriptRoot/../support/Setup.ps1"

function Invoke-Monitor([string] $Command) { Invoke-Native sh -c "echo '$Command' >/dev/ttyS1" }

# Plugs in one of QEMU's devices, runs the script with it, and unplugs it.
function Use-QemuDevice([string] $Description, [scriptblock] $Script) {
    $before = (Get-LpcDevice).Id
    Invoke-Monitor "device_add $Description,id=plugged"
    try {
        Wait-Until { Get-LpcDevice | Where-Object { $_.Id -notin $before -and (Test-Path "/sys/bus/usb/devices/$($_.PortPath):1.0") } }
        & $Script (Get-LpcDevice | Where-Object Id -NotIn $before)
    }
    finally {
        Get-LpcDevice | Where-Object Id -NotIn $before | Close-LpcDevice
        Invoke-Monitor 'device_del plugged'
        Wait-Until { -not (Get-LpcDevice | Where-Object Id -NotIn $before) }
    }
}

# Puts a gadget with this function in the place of the HID echo gadget, as 1209:0041, for the length of the script.
# Prepare is a shell command that runs in the gadget's folder before it is plugged in.
function Use-Gadget([string] $Function, [scriptblock] $Script, [string] $Prepare = ':') {
    $gadgets = '/sys/kernel/config/usb_gadget'
    Invoke-Native bash -ec @"
        modprobe usb_f_$Function; g=$gadgets/$Function; mkdir -p `$g/configs/c.1 `$g/functions/$Function.0
        cd `$g; echo 0x1209 >idVendor; echo 0x0041 >idProduct; $Prepare
        [ -e configs/c.1/$Function.0 ] || ln -s functions/$Function.0 configs/c.1/
        echo >$gadgets/echo/UDC; echo dummy_udc.0 >UDC
"@
    try {
        $device = Wait-LpcDevice 1209:0041 -Timeout 1m
        Wait-Until { Test-Path "/sys/bus/usb/devices/$($device.PortPath):1.0" }
        & $Script $device
    }
    finally {
        Get-LpcDevice -ProductId 0x41 | Close-LpcDevice
        $gadget = "$gadgets/$Function"
        Invoke-Native bash -ec "echo >$gadget/UDC; rm $gadget/configs/c.1/$Function.0; rmdir $gadget/functions/$Function.0"
        Invoke-Native sh -c "echo dummy_udc.0 >$gadgets/echo/UDC"
        $echo = Wait-LpcDevice 1209:0002 -Timeout 1m
        Wait-Until { Test-Path "/sys/bus/usb/devices/$($echo.PortPath):1.0" }
    }
}

# Exports a virtual device, has the kernel import it, and runs the script with the device that the kernel then shows.
function Use-ImportedDevice($Virtual, [scriptblock] $Script) {
    $before = (Get-LpcDevice).Id
    $server = $Virtual | Start-LpcUsbIpServer -Port 0 -WarningAction Ignore
    try {
        Invoke-Native modprobe vhci-hcd
        $null = New-Item /run/vhci_hcd -ItemType Directory -Force
        Invoke-Native usbip --tcp-port $server.Port attach -r 127.0.0.1 -b $server.BusIds[0] 2>$null
        $find = {
            Get-LpcDevice -SerialNumber $Virtual.SerialNumber |
                Where-Object { $_.Id -notin $before -and (Test-Path "/sys/bus/usb/devices/$($_.PortPath):1.0") }
        }
        Wait-Until $find
        & $Script (& $find)
    }
    finally {
        $server | Stop-LpcUsbIpServer
        $Virtual | Remove-LpcVirtualDevice
    }
}
