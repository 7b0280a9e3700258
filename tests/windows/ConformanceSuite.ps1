# Dot-sourced after the module is imported: the internal types of tests/LpcUsb.Conformance.
function Get-ConformanceType([string] $Name) {
    $file = "$PSScriptRoot/../../artifacts/bin/LpcUsb.Conformance/release_net10.0/LpcUsb.Conformance.dll"
    [Reflection.Assembly]::LoadFrom($file).GetType("LpcUsb.Conformance.$Name", $true)
}

function Get-WinUsbCase { (Get-ConformanceType TestCase)::Of((Get-ConformanceType OnWinUsbModel)) }
