# Dot-sourced in a process that has not listed devices yet: puts the model of WinUSB under the rig's libusb-1.0.dll.
# The device nodes that it needs are made by WinUsb.Tests.ps1.
. "$PSScriptRoot/ConformanceSuite.ps1"
$env:LPCUSB_LIBUSB_PATH = 'C:\rig\libusb-1.0.dll'
$null = [Runtime.InteropServices.NativeLibrary]::Load([IO.Path]::GetFullPath("$env:RIG_STUBS/winusb-model.dll"))
(Get-ConformanceType WinUsbBench)::Install($env:LPCUSB_LIBUSB_PATH)

# Plugs a new reference board into the model. It is a virtual device too, and that one is not to be used.
function New-WinUsbBench([switch] $Streaming) {
    $isPaced = $true
    [Activator]::CreateInstance((Get-ConformanceType WinUsbBench), @($isPaced, $Streaming.IsPresent))
}
