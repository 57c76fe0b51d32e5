package look

import (
	"image/color"
	"testing"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/driver/software"
	"fyne.io/fyne/v2/test"
)

func TestAnUnderscoreShowsAtEverySize(t *testing.T) {
	Choose(test.NewTempApp(t), Light)
	for size := float32(12); size <= 32; size += 0.5 {
		c := software.NewTransparentCanvas()
		c.SetPadded(false)
		c.SetContent(&canvas.Text{Text: "_", Color: color.Black, TextSize: size, TextStyle: fyne.TextStyle{Monospace: true}})
		picture, ink := c.Capture(), uint32(0)
		for y := range picture.Bounds().Dy() {
			_, _, _, alpha := picture.At(int(size/4), y).RGBA()
			ink += alpha
		}
		if ink < 0xffff/3 {
			t.Errorf("at size %v it is %.2f pixels thick", size, float32(ink)/0xffff)
		}
	}
}
